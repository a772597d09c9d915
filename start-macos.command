#!/bin/sh
# A double click on this starts BootCox in a terminal window.
cd "$(dirname "$0")" || exit
if command -v python3 >/dev/null; then
    python3 run.py "$@" && exit
else
    echo "BootCox needs Python 3.11 to 3.13. Install it from python.org, and try again."
fi
echo "Press Enter to close this window."  # or it would close before the message is read
read -r _
exit 1
