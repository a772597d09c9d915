#!/bin/sh
# A double click on this starts BootCox in a terminal window.
start="$(cd "$(dirname "$0")" && pwd)/start-macos.command"
[ -t 1 ] && exec sh "$start" "$@"
# Without a window, nobody would see the installation's progress, or could stop BootCox.
for terminal in "x-terminal-emulator -e" "gnome-terminal --" "ptyxis --" "konsole -e" \
    "xfce4-terminal -x" "xterm -e"; do
    command -v "${terminal% *}" >/dev/null && exec $terminal sh "$start" "$@"
done
problem="BootCox found no terminal program. Open one in its folder, and type: python3 run.py"
echo "$problem" >&2
command -v notify-send >/dev/null && notify-send BootCox "$problem"
exit 1
