; BootCox.exe, which only starts Python without a console.

!include common.nsh
!include FileFunc.nsh
!include LogicLib.nsh

Icon "${FOLDER}/runtime/bootcox.ico"
VIAddVersionKey FileDescription "BootCox"
SilentInstall silent

Section
  ${GetParameters} $0
  ClearErrors
  Exec '"$EXEDIR\runtime\pythonw.exe" "$EXEDIR\runtime\start.py" $0'
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "BootCox could not start $EXEDIR\runtime\pythonw.exe.$\n$\n\
      If BootCox came as a zip, unpack all of it first, with Extract All. Otherwise install it \
      again, or ask your IT department whether they block programs in that folder."
  ${EndIf}
SectionEnd
