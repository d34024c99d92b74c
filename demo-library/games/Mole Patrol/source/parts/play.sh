
# The screen and the main loop.

style 'TURF[0]' '38;5;113;48;5;28'
style 'TURF[1]' '38;5;113;48;5;22'
style FLAG '1;38;5;16;48;5;220'
style MOLE '1;38;5;231;48;5;94'
style WOKEN '1;38;5;231;48;5;160'
style SPADE '1;38;5;16;48;5;231'
DIGITS=(240 117 120 210 183 215 87 231 250)
for i in "${!DIGITS[@]}"; do style "SOIL[i]" "1;38;5;${DIGITS[i]};48;5;234"; done
repeat FENCE '-' $((WIDTH * 3))

draw() {
    local i colour face line='' flags record="${best}s"
    local keys='Arrows move   Enter dig   Space flag   Esc save and quit'
    printf -v flags '%s' "${lawn[@]}"
    flags=${flags//[^f]/}
    ((best)) || record=-
    say "$GOOD" 'MOLE PATROL'
    say "$BOLD" "Field $FIELD   Moles $MOLES   Flags ${#flags}   Time ${elapsed}s   Best $record"
    say "$FAINT" "+$FENCE+"
    for ((i = 0; i < PATCHES; i++)); do
        case $state:${mole[i]}:${lawn[i]} in
            lost:1:d) colour=$WOKEN face=M ;;
            lost:1:g | won:1:?) colour=$MOLE face=m ;;
            lost:0:f) colour=$WOKEN face=x ;;
            *:f) colour=$FLAG face=F ;;
            *:g) colour=${TURF[(i % WIDTH + i / WIDTH) % 2]} face='"' ;;
            *) colour=${SOIL[count[i]]} face=${count[i]/0/ } ;;
        esac
        if ((i != cursor)); then
            line+="$colour $face "
        elif [[ $state == lost ]]; then
            line+="${colour}[$face]"
        else
            line+="${SPADE}[$face]"
        fi
        if ((i % WIDTH == WIDTH - 1)); then
            row $((WIDTH * 3 + 2)) "$FAINT|$line$FAINT|"
            line=''
        fi
    done
    say "$FAINT" "+$FENCE+"
    say "$PLAIN" 'A number counts the moles in the eight patches round it.'
    case $state in
        ready) footer "$GOLD" 'Dig every patch without a mole. The first dig is safe.' "$keys" ;;
        digging) footer "$PLAIN" 'Enter on a number flags its sure moles, or digs round it once they are flagged.' "$keys" ;;
        won) footer "$GOOD" "Every mole found, in ${elapsed}s!" 'Enter new field   Esc save and quit' ;;
        lost) footer "$BAD" 'You woke a mole, and it is not pleased.' 'Enter new field   Esc save and quit' ;;
    esac
    show
}

use_spade() {
    if [[ $state == ready ]]; then
        hide_moles
        state=digging SECONDS=0
    fi
    case ${lawn[cursor]} in
        g) dig "$cursor" ;;
        d) work_round ;;
        f) lawn[cursor]=g ;;
    esac
    check_win
}

load
term_open

while :; do
    draw
    if [[ $state == digging ]]; then
        read_key 0.5 # wake up to move the clock on
        elapsed=$SECONDS
    else
        read_key
    fi
    x=$((cursor % WIDTH))
    case $state:$KEY in
        won:enter | lost:enter) new_round ;;
        won:* | lost:*) ;;
        *:up) cursor=$(((cursor + PATCHES - WIDTH) % PATCHES)) ;;
        *:down) cursor=$(((cursor + WIDTH) % PATCHES)) ;;
        *:left) cursor=$((cursor - x + (x + WIDTH - 1) % WIDTH)) ;;
        *:right) cursor=$((cursor - x + (x + 1) % WIDTH)) ;;
        *:enter) use_spade; save ;;
        digging:space)
            case ${lawn[cursor]} in
                g) lawn[cursor]=f ;;
                f) lawn[cursor]=g ;;
            esac
            save
            ;;
    esac
done
