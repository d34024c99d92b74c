
# The rules and the save file.
#
# Patches are numbered y * WIDTH + x. `mole` is 0 or 1, `count` is the number of
# moles next to a patch, and `lawn` is g (grass), f (flagged) or d (dug).
# saves/<field> has the best time, then for a round under way its time, the
# cursor, `mole` and `lawn`, one a line.

PATCHES=$((WIDTH * HEIGHT))
NEAR=() # each patch's neighbours
for ((i = 0; i < PATCHES; i++)); do
    for dy in -1 0 1; do
        for dx in -1 0 1; do
            x=$((i % WIDTH + dx)) y=$((i / WIDTH + dy))
            if (((dx || dy) && x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT)); then
                NEAR[i]+=" $((y * WIDTH + x))"
            fi
        done
    done
done

new_round() {
    local i
    state=ready elapsed=0 cursor=$((HEIGHT / 2 * WIDTH + WIDTH / 2))
    for ((i = 0; i < PATCHES; i++)); do mole[i]=0 count[i]=0 lawn[i]=g; done
}

add_mole() {
    local n
    mole[$1]=1
    for n in ${NEAR[$1]}; do count[n]=$((count[n] + 1)); done
}

# Succeeds if, starting at the cursor, one number at a time shows the way to every safe patch.
is_fair() {
    local known=() pending=("$cursor") stuck unknown at n left safe=1 progress=1
    known[cursor]=1
    while ((progress)); do
        progress=0 stuck=()
        for at in "${pending[@]}"; do
            unknown=() left=${count[at]}
            for n in ${NEAR[at]}; do
                if ((known[n])); then left=$((left - mole[n])); else unknown+=("$n"); fi
            done
            if ((left && left != ${#unknown[@]})); then
                stuck+=("$at")
                continue
            fi
            for n in "${unknown[@]}"; do
                known[n]=1 progress=1
                ((left)) || stuck+=("$n") safe=$((safe + 1))
            done
        done
        pending=("${stuck[@]}")
    done
    ((safe == PATCHES - MOLES))
}

# Hide the moles away from the first dig, in a layout that needs no guessing.
hide_moles() {
    local i placed
    while :; do
        for ((i = 0; i < PATCHES; i++)); do mole[i]=0 count[i]=0; done
        for ((placed = 0; placed < MOLES; )); do
            i=$((RANDOM % PATCHES))
            if ((mole[i])) || [[ " $cursor${NEAR[cursor]} " == *" $i "* ]]; then continue; fi
            add_mole "$i"
            placed=$((placed + 1))
        done
        is_fair && return
    done
}

# dig PATCH...: dig each, and on outwards from any that has no mole next to it.
dig() {
    local queue=("$@") i at
    for ((i = 0; i < ${#queue[@]}; i++)); do
        at=${queue[i]}
        [[ ${lawn[at]} == g ]] || continue
        lawn[at]=d
        if ((mole[at])); then
            state=lost
        elif ((count[at] == 0)); then
            queue+=(${NEAR[at]})
        fi
    done
}

# On a number: dig round it if its moles are flagged, or flag what can only be moles.
work_round() {
    local n flags=0 grass=()
    for n in ${NEAR[cursor]}; do
        case ${lawn[n]} in
            f) flags=$((flags + 1)) ;;
            g) grass+=("$n") ;;
        esac
    done
    if ((flags == count[cursor])); then
        dig "${grass[@]}"
    elif ((flags + ${#grass[@]} == count[cursor])); then
        for n in "${grass[@]}"; do lawn[n]=f; done
    fi
}

check_win() {
    local i
    [[ $state == digging ]] || return 0
    for i in "${!lawn[@]}"; do
        ((mole[i])) || [[ ${lawn[i]} == d ]] || return 0
    done
    state=won elapsed=$((elapsed > 0 ? elapsed : 1))
    ((best > 0 && best <= elapsed)) || best=$elapsed
}

load() {
    local i moles patches
    best=0
    new_round
    read_save "saves/$FIELD"
    is_number "${SAVED[0]-}" && best=${SAVED[0]}
    is_number "${SAVED[1]-}" && is_number "${SAVED[2]-}" && ((SAVED[2] < PATCHES)) || return 0
    moles=${SAVED[3]-} patches=${SAVED[4]-}
    [[ $moles =~ ^[01]{$PATCHES}$ && $patches =~ ^[gfd]{$PATCHES}$ && ${moles//0/} =~ ^1{$MOLES}$ ]] || return 0
    for ((i = 0; i < PATCHES; i++)); do
        lawn[i]=${patches:i:1}
        [[ ${moles:i:1} == 1 ]] || continue
        add_mole "$i"
        [[ ${lawn[i]} != d ]] || lawn[i]=f
    done
    state=digging elapsed=${SAVED[1]} cursor=${SAVED[2]} SECONDS=${SAVED[1]}
}

save() {
    local moles patches
    if [[ $state == digging ]]; then
        printf -v moles '%s' "${mole[@]}"
        printf -v patches '%s' "${lawn[@]}"
        write_save "saves/$FIELD" "$best" "$elapsed" "$cursor" "$moles" "$patches"
    else
        write_save "saves/$FIELD" "$best"
    fi
}
