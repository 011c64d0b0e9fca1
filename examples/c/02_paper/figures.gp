set terminal pngcairo size 1100,420 font "DejaVu Sans,10"
set border 3
set tics nomirror
blue = "#0072b2"; orange = "#d55e00"; green = "#009e73"; grey = "#b0b0b0"; pink = "#cc79a7"

set output "tooth.png"
set multiplot layout 1,2
set title "The whole domain at t = 0.02"
set xlabel "x"; set ylabel "u"
plot "fine.txt" using 1:2 with lines lw 7 lc rgb grey title "fine", \
     "" using 1:3 with lines lw 2 dt 2 lc rgb blue title "homogenized", \
     "teeth.txt" with points pt 7 lc rgb orange title "patches"
set title "Inside the tooth at x = 0.35: four periods"
set xlabel "(x - 0.35) / 10^{-4}"
plot "fine_zoom.txt" using ($1*1e4):2 with lines lw 7 lc rgb grey title "fine", \
     "" using ($1*1e4):3 with lines lw 2 dt 2 lc rgb blue title "homogenized", \
     "patch_zoom.txt" using ($1*1e4):2 with lines lw 2 lc rgb orange title "patch"
unset multiplot

set output "trajectories.png"
set multiplot layout 1,2
set xlabel "x"; set ylabel "u"
set key below
snapshots = "0 5 20 100 500"
do for [recipe in "paper default"] {
    set title (recipe eq "paper" ? "The paper's grid and recipe" : "41 points, order 4, default training") \
        . "; t = 0, 0.005, 0.02, 0.1, 0.5"
    plot for [t in snapshots] "line_default_functional.txt" every :::(t+0)::(t+0) using 2:3 smooth csplines lw 2 \
             lc rgb grey title (t eq "0" ? "homogenized" : ""), \
         for [t in snapshots] "line_".recipe."_functional.txt" every :::(t+0)::(t+0) using 2:4 with points pt 7 \
             ps 0.7 lc rgb orange title (t eq "0" ? "learned" : "")
}
unset multiplot

set output "amplitudes.png"
set multiplot layout 1,2
set logscale y
set format y "10^{%T}"
set yrange [1e-4:1]
set xlabel "t"; set ylabel "Fourier amplitude"
do for [recipe in "paper default"] {
    set title "2D, ".recipe." recipe: patches (lines) and learned law (points)"
    plot for [m=0:5] "amplitudes_".recipe.".txt" index m using 1:2 with lines lw 2 lc m+1 title columnheader(2), \
         for [m=0:5] "" index m every 4::1 using 1:3 with points pt 7 ps 0.6 lc m+1 notitle
}
unset multiplot

set terminal pngcairo size 760,440 font "DejaVu Sans,10"
set output "errors.png"
set autoscale y
set grid ytics lc rgb "#dddddd"
set title "2D case: each snapshot's error against the patch simulation, median of 11 unseen states"
set ylabel "rMSE"
plot "errors_paper.txt" with lines lw 2 lc rgb orange title "paper's recipe, functional", \
     "errors_paper_discretized.txt" with lines lw 2 lc rgb pink title "paper's recipe, discretized", \
     "errors_default.txt" with lines lw 2 lc rgb blue title "default, functional", \
     "errors_default_discretized.txt" with lines lw 2 lc rgb green title "default, discretized"
