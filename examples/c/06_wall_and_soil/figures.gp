set terminal pngcairo size 1200,360 font "DejaVu Sans,10"
set border 3
set tics nomirror
set key top right samplen 1
blue = "#0072b2"; grey = "#b0b0b0"

do for [case = 1:2] {
    name = word("wall soil", case)
    field = word("'T (K)' 'h (m)'", case)
    set output name.".png"
    set multiplot layout 1,3
    set xlabel field
    set title word("'Conductivity (W / m K)' 'Conductivity (m / s)'", case)
    if (case == 2) { set logscale y }
    plot name."_diffusivity_table.txt" with lines lw 2 lc rgb blue notitle
    unset logscale y
    set title word("'Stored heat (J / m^3)' 'Water content'", case)
    plot name."_stored_table.txt" with lines lw 2 lc rgb blue notitle
    set title field." at four times"
    set xlabel "x (m)"
    set offsets 0, 0, graph 0.2, 0
    plot for [k = 0:3] name."_solution.txt" using 1:3+2*k with lines lw 6 lc rgb grey title (k == 0 ? "every layer" : ""), \
         for [k = 0:3] "" using 1:2+2*k with points pt 7 ps 0.5 lc rgb blue title (k == 0 ? "learned law" : "")
    unset offsets
    unset multiplot
}
