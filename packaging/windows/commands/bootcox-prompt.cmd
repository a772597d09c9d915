@echo off
rem A Command Prompt that knows these two commands. The PATH of other windows stays as it is.
set "PATH=%~dp0;%~dp0..\runtime;%PATH%"
title BootCox Command Prompt
echo Here, "bootcox --help" lists the commands, and "python script.py" runs an exported script.
cmd /k
