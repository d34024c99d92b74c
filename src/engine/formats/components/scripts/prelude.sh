# What a component's scripts expect to find. Whatever touches a file is done by forge-tui itself.
# There is no `set -e` or `set -u`: published scripts survive neither.
set -a

_forge() { "$FORGE_TUI_PROGRAM" helper "$@"; }

log() {
  if [[ $1 != d ]]; then
    printf '%s\n' "$(case $1 in w) echo 'warning: ' ;; e) echo 'error: ' ;; esac)$2" >&2
  elif [[ $FORGE_TUI_IS_JOB ]]; then
    printf '::debug:: %s\n' "$2" >&2
  fi
  return 0
}

dir_prep() { _forge dir-prep "$1" "$2"; }
create_dir() { _forge create-dir "$@"; }
move() { _forge move "$1" "$2"; }
enable_file() { _forge rename "${1%.disabled}.disabled" "${1%.disabled}"; }
disable_file() { _forge rename "$1" "$1.disabled"; }
download_file() { _forge download "$1" "$2" "$3"; }
zenity() { _forge zenity "$@"; }
rd_zenity() { _forge zenity "$@"; }

# Status 200 from the helper means a format that only a component knows.
_forge_edit() {
  local own="_$1_setting_value::$2" format=$2 status=$3
  shift 3
  ((status == 200)) || return "$status"
  declare -F "$own" >/dev/null || _forge unknown-format "$format"
  "$own" "$@"
}

set_setting_value() {
  _forge set "$1" "$2" "$3" "$4" "$5"
  _forge_edit set "$4" $? "$1" "$2" "$3" "$5" || return
  if [[ $4 == retrodeck && $5 =~ ^(paths|options|)$ && $2 =~ ^[A-Za-z_][A-Za-z0-9_]*$ ]]; then
    declare -gx "$2=$3"
  fi
}
get_setting_value() {
  _forge get "$1" "$2" "$3" "$4"
  _forge_edit get "$3" $? "$1" "$2" "$4"
}
add_setting() { _forge add "$1" "$2" "$3" "$4" "$5"; _forge_edit set "$4" $? "$1" "$2" "$3" "$5"; }
delete_setting() { _forge delete "$1" "$2" "$3" "$4"; _forge_edit delete "$3" $? "$1" "$2" "$4"; }
get_setting_name() { _forge key-of "$1" "$2"; }
get_component_option() { _forge option "$1" "$2"; }
set_component_option() { _forge option "$1" "$2" "$3"; }

configurator_generic_dialog() { zenity --info --title "$1" --text "$2"; }
configurator_generic_question_dialog() {
  if zenity --question --title "$1" --text "$2"; then echo true; else echo false; fi
}
configurator_steam_tools_dialog() { :; }
configurator_tools_dialog() { :; }
check_network_connectivity() { echo "$FORGE_TUI_ONLINE"; }
check_desktop_mode() { if [[ $XDG_CURRENT_DESKTOP == gamescope ]]; then echo false; else echo true; fi; }
add_retrodeck_to_steam() { log e 'use `forge-tui steam add` to add something to Steam'; return 1; }

get_component_path() { printf '%s\n' "$rd_components/$1"; }
get_own_component_path() {
  if [[ ${FUNCNAME[1]} == *::* ]]; then get_component_path "${FUNCNAME[1]##*::}"; else printf '%s\n' "$component_path"; fi
}
sed_escape_pattern() { printf '%s\n' "$1" | sed 's/[\.*[^$]/\\&/g'; }
sed_escape_replacement() { printf '%s\n' "$1" | sed 's/[\&^]/\\&/g'; }

# FILE PATCH on|off. A file that is as wanted already is left alone.
_forge_patch() {
  local forth=() back=(-R)
  [[ $3 == on ]] || { forth=(-R); back=(); }
  patch -fs --dry-run "${back[@]}" "$1" "$2" >/dev/null 2>&1 || patch -fs "${forth[@]}" "$1" "$2" >&2
}

_forge_enter() {
  component_path=$rd_components/$1
  config=$FORGE_TUI_APP/retrodeck/config
  [[ ! -d $component_path/config ]] || config=$component_path/config
}

# Inside a function, because scripts use `local`; with no arguments of its own.
_forge_source() {
  local _forge_file=$1
  shift
  source "$_forge_file"
  return 0
}

prepare_component() {
  local action=$1 component=$2 component_path config _forge_dir _forge_order
  # A launcher has the system's `rm`, which would keep no backups.
  local PATH=$FORGE_TUI_APP/libexec/bin:$PATH
  _forge_enter "$component"
  if [[ $component == all ]]; then
    mapfile -t _forge_order < <(_forge order "$1")
    for _forge_dir in "${_forge_order[@]}"; do
      [[ -z $_forge_dir ]] || prepare_component "$1" "$_forge_dir"
    done
    return 0
  fi
  [[ $1 != reset ]] || _forge resetting "$2" || return
  if declare -F "_prepare_component::$component" >/dev/null; then
    "_prepare_component::$component" "$action"
  elif [[ -f $component_path/component_prepare.sh ]]; then
    _forge_source "$component_path/component_prepare.sh"
  elif [[ -f $component_path/prepare_component.sh || ! -d $component_path ]]; then
    for _forge_dir in "$rd_components"/*/; do
      [[ -f $_forge_dir/prepare_component.sh && ! -f $_forge_dir/component_prepare.sh ]] || continue
      action=$1 component=$2
      _forge_enter "$(basename "$_forge_dir")"
      _forge_source "$component_path/prepare_component.sh"
    done
  fi
  [[ $1 != reset ]] || _forge was-reset "$2"
  return 0
}

if [[ $FORGE_TUI_IS_JOB ]]; then
  PATH=$FORGE_TUI_APP/libexec/bin:$PATH
  command_not_found_handle() { _forge missing "$1"; }
fi

# The functions files call each other, so all are read. The component's own comes last.
mapfile -t _forge_files <<<"$FORGE_TUI_FUNCTIONS"
for _forge_each in "${_forge_files[@]}"; do
  [[ $_forge_each ]] || continue
  _forge_enter "${_forge_each%/*}"
  if [[ ${_forge_each%/*} == "$FORGE_TUI_COMPONENT" ]]; then
    "$BASH" -O extglob -n "$rd_components/$_forge_each" || exit 2
  elif ! "$BASH" -O extglob -n "$rd_components/$_forge_each" 2>/dev/null; then
    log w "skipped $_forge_each, which does not parse"
    continue
  fi
  source "$rd_components/$_forge_each"
done
unset _forge_files _forge_each
_forge_enter "$FORGE_TUI_COMPONENT"
