# shellcheck shell=bash
# Terminal, keyboard and save-file code shared by the demo games.
#
# A game sets TITLE, defines `draw` (show one frame) and `save` (run on every
# exit), calls term_open, and then alternates `draw` and read_key.

export LC_ALL=C

KEY='' MENU='' CHOICE='' FRAME=()
TERM_ROWS=24 TERM_COLS=80 TERM_STTY='' TERM_RESIZED='' TERM_SIGNAL=''
FAREWELL='Saved. See you next time.'
SAVE_FAILED=''

# style NAME CODES: set NAME to an SGR sequence, or to nothing under NO_COLOR.
style() {
    if [[ -n ${NO_COLOR-} ]]; then
        printf -v "$1" '%s' ''
    else
        printf -v "$1" '\e[0;%sm' "$2"
    fi
}
style PLAIN 0
style BOLD 1
style FAINT '38;5;245'
style GOOD '1;32'
style BAD '1;31'
style GOLD '1;33'
style PICKED '1;7'

# Take over the terminal until exit; without one, say so and exit 0.
term_open() {
    if [[ ! -t 0 ]] || ! TERM_STTY=$(stty -g 2>/dev/null); then
        printf '%s needs a terminal to play in.\n' "$TITLE"
        exit 0
    fi
    trap term_close EXIT
    # read_key acts on signals, so that a half-made move is never saved.
    trap 'TERM_SIGNAL=129' HUP
    trap 'TERM_SIGNAL=130' INT
    trap 'TERM_SIGNAL=131' QUIT
    trap 'TERM_SIGNAL=143' TERM
    trap 'TERM_RESIZED=1' WINCH
    stty -echo -icanon -ixon min 1 time 0 susp undef
    printf '\e[?1049h\e[?25l\e[?7l\e[2J'
    term_measure
}

term_close() {
    save
    [[ -z $SAVE_FAILED ]] || FAREWELL="Could not write $SAVE_FAILED."
    stty "$TERM_STTY"
    printf '%s\e[?7h\e[?25h\e[2J\e[?1049l%s: %s\n' "$PLAIN" "$TITLE" "$FAREWELL"
} 2>/dev/null

term_measure() {
    TERM_RESIZED=''
    read -r TERM_ROWS TERM_COLS <<<"$(stty size 2>/dev/null)"
    ((TERM_ROWS > 0 && TERM_COLS > 0)) || TERM_ROWS=24 TERM_COLS=80
}

# read_byte SECONDS: set BYTE, failing if none comes in time. Exits at end of input.
read_byte() {
    local status=0
    BYTE=''
    IFS= read -r -N 1 -t "$1" BYTE 2>/dev/null || status=$?
    [[ -z $TERM_SIGNAL ]] || exit "$TERM_SIGNAL"
    if ((status == 1)) || [[ $BYTE == $'\x04' ]]; then
        FAREWELL='Input ended, so the game is saved and closed.'
        exit 0
    fi
    [[ -n $BYTE ]]
}

# read_key [SECONDS]: set KEY to up, down, left, right, enter, space or other,
# or to nothing after SECONDS or a resize. Esc and q exit.
read_key() {
    KEY=''
    until read_byte "${1:-0.25}"; do
        if [[ -n $TERM_RESIZED ]]; then
            term_measure
            return
        fi
        (($# == 0)) || return 0
    done
    case $BYTE in
        $'\e') read_escape ;;
        $'\n' | $'\r') KEY=enter ;;
        ' ') KEY=space ;;
        q | Q) exit 0 ;;
        *) KEY=other ;;
    esac
}

# Tell the Esc key from the start of an escape sequence, and consume the latter.
read_escape() {
    if ! read_byte 0.05 || [[ $BYTE == $'\e' ]]; then exit 0; fi
    KEY=other
    [[ $BYTE == '[' || $BYTE == O ]] || return 0
    while read_byte 0.05 && [[ $BYTE == [0-9\;] ]]; do :; done
    case $BYTE in
        A) KEY=up ;;
        B) KEY=down ;;
        C) KEY=right ;;
        D) KEY=left ;;
        M) KEY=enter ;;
    esac
}

# row WIDTH TEXT: add a centred line whose visible width is WIDTH.
row() {
    local line margin=$(((TERM_COLS - $1) / 2))
    printf -v line '%*s%s' $((margin > 0 ? margin : 0)) '' "$2"
    FRAME+=("$line")
}

# say STYLE TEXT: add a centred line in one style.
say() { row "${#2}" "$1$2"; }

gap() { FRAME+=(''); }

# repeat NAME TEXT COUNT: set NAME to COUNT copies of TEXT.
repeat() {
    printf -v "$1" '%*s' "$3" ''
    printf -v "$1" '%s' "${!1// /$2}"
}

# footer STYLE MESSAGE KEYS: end the frame with these two lines, or the open menu.
footer() {
    if [[ -n $MENU ]]; then
        row "$MENU_WIDTH" "$MENU"
        say "$FAINT" 'Arrows choose   Enter confirm   Esc save and quit'
    else
        say "$1" "$2"
        say "$FAINT" "$3"
    fi
}

# Paint the collected lines over the previous frame, with one printf.
show() {
    local out='' y top=$(((TERM_ROWS - ${#FRAME[@]}) / 2))
    ((top > 0)) || top=0
    for ((y = 0; y < TERM_ROWS; y++)); do
        out+=$'\e['"$((y + 1))H"
        ((y < top)) || out+=${FRAME[y - top]-}
        out+=$PLAIN$'\e[K'
    done
    printf '%s' "$out"
    FRAME=()
}

# menu LABEL...: offer the labels in the footer and set CHOICE to the one picked.
menu() {
    local labels=("$@") at=0 i
    KEY=''
    until [[ $KEY == enter ]]; do
        MENU='' MENU_WIDTH=0
        for i in "${!labels[@]}"; do
            if ((i == at)); then
                MENU+=" ${PICKED}[ ${labels[i]} ]$PLAIN "
            else
                MENU+="   ${labels[i]}   "
            fi
            MENU_WIDTH=$((MENU_WIDTH + ${#labels[i]} + 6))
        done
        draw
        read_key
        case $KEY in
            left | up) at=$(((at + $# - 1) % $#)) ;;
            right | down) at=$(((at + 1) % $#)) ;;
        esac
    done
    MENU='' CHOICE=${labels[at]}
}

# Shell arithmetic can run code, so every saved number must pass this first.
is_number() { [[ $1 =~ ^(0|[1-9][0-9]{0,8})$ ]]; }

# read_save FILE: set SAVED to the file's first lines, or to none if it is unreadable.
read_save() {
    SAVED=()
    if [[ -f $1 && -r $1 ]]; then mapfile -t -n 100 SAVED <"$1"; fi
}

# write_save FILE LINE...: replace the file whole, or leave it as it was.
write_save() {
    local file=$1 temp=$1.$$.tmp
    shift
    SAVE_FAILED=''
    [[ $file != */* || -d ${file%/*} ]] || mkdir -p -- "${file%/*}"
    if ! { printf '%s\n' "$@" >"$temp" && mv -fT -- "$temp" "$file"; }; then
        rm -f -- "$temp"
        SAVE_FAILED=$PWD/$file
    fi
} 2>/dev/null
