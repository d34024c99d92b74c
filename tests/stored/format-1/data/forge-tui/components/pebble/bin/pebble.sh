#!/bin/bash
# A pet rock. What it looks like comes from its config file, and how often it was patted is its save.
setting() { get_setting_value "$pebble_ini" "$1" duckstation "$2"; }
save=$pebble_dir/saves/pats
pats=$(cat "$save" 2>/dev/null || echo 0)
colour=$(setting Colour Video) width=$(setting Width Video) name=$(setting Name Rock)
edge=' ' keys='Enter pats it, q quits'
[[ $(setting Border Video) == true ]] && edge='#'
grep -qs true "$pebble_dir/Tiny/tiny.cfg" && keys="$keys, r rewinds"
[[ -f $bios_path/pebble-boot.rom ]] || echo "No boot ROM, so no start-up chime."

draw() {
  local rule line
  printf -v rule "%$((width + 2))s" ''
  printf '\e[%sm%s\n' "$colour" "${rule// /$edge}"
  for line in '   .-""-.' "  ( o  o )  $name" "   '-__-'   pats: $pats"; do
    printf "%s%-${width}.${width}s%s\n" "$edge" "$line" "$edge"
  done
  printf '%s\e[0m\n%s\n' "${rule// /$edge}" "$keys"
}

draw
while IFS= read -rsn1 key && [[ $key != [q$'\e'] ]]; do
  if [[ $key == r && $keys == *rewinds* ]]; then ((pats > 0 && pats--)); else ((pats++)); fi
  echo "$pats" >"$save"
  printf '\e[6A'
  draw
done
