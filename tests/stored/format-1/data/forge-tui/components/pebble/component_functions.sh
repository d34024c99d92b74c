pebble_dir="$XDG_CONFIG_HOME/pebble"
pebble_ini="$pebble_dir/pebble.ini"
pebble_stock="$rd_components/pebble/rd_config"

pebble_firmware() {
  rd_zenity --question --title="Pebble firmware" --text="Write <b>pebble-boot.rom</b> to the BIOS folder?" \
    --ok-label="Write it" --cancel-label="Not now" || return 0
  echo "PEBBLE BOOT 1" >"$bios_path/pebble-boot.rom"
  configurator_generic_dialog "Pebble firmware" "The boot ROM is in place."
}

pebble_rename() {
  local name
  name=$(rd_zenity --entry --title="Name your rock" --text="It shows when Pebble starts." \
    --entry-text="$(get_setting_value "$pebble_ini" Name duckstation Rock)") || return 0
  set_setting_value "$pebble_ini" Name "$name" duckstation Rock
}
