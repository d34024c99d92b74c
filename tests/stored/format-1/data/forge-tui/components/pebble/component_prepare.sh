if [[ $action == reset ]]; then
  log i "Resetting Pebble"
  create_dir -d "$pebble_dir"
  cp "$pebble_stock/pebble.ini" "$pebble_ini"
fi
if [[ $action == reset || $action == postmove ]]; then
  dir_prep "$saves_path/pebble" "$pebble_dir/saves"
fi
