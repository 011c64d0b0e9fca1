#!/usr/bin/env bash
# Unpacks Debian 11's Julia into a folder, since Debian 12 has none: install_julia.sh FOLDER
# It changes nothing outside that folder, and leaves the command FOLDER/julia.
set -euo pipefail
folder=$(realpath -m "$1")
[ -x "$folder/julia" ] && exit 0
echo "Unpacking Julia into $folder"
rm -rf "$folder"
mkdir -p "$folder"/{lists/partial,cache,debs,root}

# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' 'Codename: bookworm' | sed -n 1p)
echo "deb $mirror bullseye main" >"$folder/sources.list"
old_apt=(apt-get -qq -o Dir::Etc::SourceList="$folder/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o Dir::State::Lists="$folder/lists" -o Dir::State::Status=/dev/null -o Dir::Cache="$folder/cache"
    -o APT::Sandbox::User="$(id -un)")
cd "$folder/debs"
"${old_apt[@]}" update
# With Debian 12's libunwind, any exception crashes this Julia.
"${old_apt[@]}" download julia libjulia1 julia-common libllvm9 libffi7 libgit2-1.1 libmbedcrypto3 libmbedtls12 \
    libmbedx509-0 libopenlibm3 libunwind8
for package in *.deb; do dpkg-deb -x "$package" "$folder/root"; done

# Julia's private links point at libraries that the system has, not this folder.
libraries=usr/lib/$(gcc -print-multiarch)
for link in "$folder/root/$libraries"/julia/*; do
    [ -e "$link" ] || ln -sf "/$libraries/$(basename "$(readlink "$link")")" "$link"
done
rm -rf "$folder"/{lists,cache,debs}

cat >"$folder/julia" <<END
#!/bin/sh
root=\$(dirname "\$(readlink -f "\$0")")/root
LD_LIBRARY_PATH=\$root/$libraries\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH} exec "\$root/usr/bin/julia" "\$@"
END
chmod +x "$folder/julia"
