; Installs for one user. The user's studies lie elsewhere, and nothing here touches them.

!include common.nsh
!include LogicLib.nsh
!include MUI2.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\BootCox"
!define CLASSES "Software\Classes"
!define FILE_TYPE "BootCox.Study"
!define SHCNE_ASSOCCHANGED 0x08000000

SetCompressor lzma
InstallDir "$LOCALAPPDATA\Programs\BootCox"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation
VIAddVersionKey FileDescription "BootCox Setup"
BrandingText "BootCox ${VERSION}"
AllowSkipFiles off

!define MUI_ICON "${FOLDER}/runtime/bootcox.ico"
!define MUI_UNICON "${MUI_ICON}"
!define MUI_WELCOMEPAGE_TITLE "Install BootCox ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "BootCox is installed for you alone. That needs no administrator \
  rights and no internet connection, and takes ${MEGABYTES} MB in$\r$\n$\r$\n$INSTDIR$\r$\n$\r$\n\
  An earlier version is replaced. Your studies stay as they are."
!define MUI_FINISHPAGE_TITLE "BootCox is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu. It opens in your browser, but \
  runs on this computer, and your data stays here."
!define MUI_FINISHPAGE_RUN "$INSTDIR\BootCox.exe"
!define MUI_FINISHPAGE_RUN_TEXT "Start BootCox now"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your studies stay: the files that \
  you saved, and those that BootCox kept in $LOCALAPPDATA\BootCox."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows lets nobody write to a library that is in use.
!macro WaitUntilStopped
  ${DoWhile} ${FileExists} "$INSTDIR\runtime\python312.dll"
    ClearErrors
    FileOpen $0 "$INSTDIR\runtime\python312.dll" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "BootCox is still running. \
      Press Quit at the top right of its page, and then Retry here.$\n$\nIf you have closed its tab, start \
      BootCox to get that back." /SD IDCANCEL IDRETRY`
      Abort "BootCox is still running. Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; By name, as the folder may also hold files of the user's.
!macro RemoveProgram
  RMDir /r "$INSTDIR\runtime"
  RMDir /r "$INSTDIR\licences"
  RMDir /r "$INSTDIR\commands"
  Delete "$INSTDIR\BootCox.exe"
  RMDir /r "$LOCALAPPDATA\BootCox\Cache"
!macroend

Section
  ${If} ${FileExists} "$INSTDIR\BootCox.exe"
    !insertmacro WaitUntilStopped
    DetailPrint "Removing the earlier version"
    SetDetailsPrint none
    !insertmacro RemoveProgram
  ${ElseIf} ${FileExists} "$INSTDIR\runtime"
  ${OrIf} ${FileExists} "$INSTDIR\licences"
  ${OrIf} ${FileExists} "$INSTDIR\commands"
    ${IfNot} ${FileExists} "$INSTDIR\Uninstall.exe"
      MessageBox MB_ICONSTOP "$INSTDIR holds another program's files." /SD IDOK
      Abort
    ${EndIf}
  ${EndIf}
  SetDetailsPrint textonly
  SetOutPath "$INSTDIR"
  WriteUninstaller "$INSTDIR\Uninstall.exe"
  File /r "${FOLDER}/*"

  SetOutPath "$DOCUMENTS"  ; where the shortcuts start
  CreateShortcut "$SMPROGRAMS\BootCox.lnk" "$INSTDIR\BootCox.exe"
  CreateShortcut "$SMPROGRAMS\BootCox Command Prompt.lnk" "$INSTDIR\commands\bootcox-prompt.cmd"

  WriteRegStr HKCU "${CLASSES}\.bootcox" "" "${FILE_TYPE}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "" "BootCox study"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "$INSTDIR\runtime\bootcox.ico"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"$INSTDIR\BootCox.exe" "%1"'
  System::Call 'shell32::SHChangeNotify(i ${SHCNE_ASSOCCHANGED}, i 0, p 0, p 0)'

  WriteRegStr HKCU "${ENTRY}" DisplayName "BootCox"
  WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" DisplayIcon "$INSTDIR\BootCox.exe"
  WriteRegStr HKCU "${ENTRY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  IntOp $0 ${MEGABYTES} * 1024
  WriteRegDWORD HKCU "${ENTRY}" EstimatedSize $0
  WriteRegDWORD HKCU "${ENTRY}" NoModify 1
  WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro WaitUntilStopped
  SetDetailsPrint textonly
  !insertmacro RemoveProgram
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
  RMDir /r "$LOCALAPPDATA\BootCox\running"
  Delete "$LOCALAPPDATA\BootCox\log.txt"
  RMDir "$LOCALAPPDATA\BootCox"  ; only if no study was ever kept
  Delete "$SMPROGRAMS\BootCox.lnk"
  Delete "$SMPROGRAMS\BootCox Command Prompt.lnk"
  DeleteRegKey HKCU "${CLASSES}\.bootcox"
  DeleteRegKey HKCU "${CLASSES}\${FILE_TYPE}"
  DeleteRegKey HKCU "${ENTRY}"
  System::Call 'shell32::SHChangeNotify(i ${SHCNE_ASSOCCHANGED}, i 0, p 0, p 0)'
SectionEnd
