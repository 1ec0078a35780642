; Installs for the current user alone, with no administrator's rights. windows.py defines the names in capitals.
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma
SetCompressorDictSize 64
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include x64.nsh
!include "${FILES}"

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\femdesk"
!define APP_PATH_KEY "Software\Microsoft\Windows\CurrentVersion\App Paths\${CONSOLE}"
!define CLASSES "Software\Classes"
!define MODEL "femdesk.model"

Name "femdesk"
OutFile "${TARGET}"
InstallDir "$LOCALAPPDATA\Programs\femdesk"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
BrandingText "femdesk ${VERSION}"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOWED}"
!insertmacro MUI_PAGE_LICENSE "${LICENCE}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE SimpChinese

LangString ModelType ${LANG_ENGLISH} "femdesk model"
LangString ModelType ${LANG_SIMPCHINESE} "femdesk 模型"
LangString Running ${LANG_ENGLISH} "femdesk is running. Save your work and close it, then try again."
LangString Running ${LANG_SIMPCHINESE} "femdesk 正在运行。请保存并关闭后重试。"
LangString Needs64 ${LANG_ENGLISH} "femdesk needs 64-bit Windows."
LangString Needs64 ${LANG_SIMPCHINESE} "femdesk 需要 64 位 Windows。"

VIProductVersion "${NUMBERS}"
VIAddVersionKey /LANG=0 ProductName "femdesk"
VIAddVersionKey /LANG=0 FileDescription "femdesk installer"
VIAddVersionKey /LANG=0 FileVersion "${VERSION}"
VIAddVersionKey /LANG=0 LegalCopyright "GPL-3.0-or-later"

; A program that is running cannot be opened for writing.
!macro RequireClosed program
  ${DoWhile} ${FileExists} "${program}"
    ClearErrors
    FileOpen $0 "${program}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$(Running)" /SD IDCANCEL IDRETRY`
      Abort
    ${EndIf}
  ${Loop}
!macroend

!macro RefreshAssociations
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  ${IfNot} ${RunningX64}
    MessageBox MB_ICONSTOP "$(Needs64)" /SD IDOK
    Abort
  ${EndIf}

  ; An earlier version's libraries must not mix with these.
  ReadRegStr $1 HKCU "${UNINSTALL_KEY}" InstallLocation
  ${If} $1 != ""
  ${AndIf} ${FileExists} "$1\uninstall.exe"
    !insertmacro RequireClosed "$1\${WINDOWED}"
    !insertmacro RequireClosed "$1\${CONSOLE}"
    ExecWait '"$1\uninstall.exe" /S _?=$1'
    Delete "$1\uninstall.exe"
    RMDir "$1"
  ${EndIf}

  !insertmacro InstallFiles
  SetOutPath "$INSTDIR"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut /NoWorkingDir "$SMPROGRAMS\femdesk.lnk" "$INSTDIR\${WINDOWED}"

  WriteRegStr HKCU "${CLASSES}\.femdesk" "" "${MODEL}"
  WriteRegStr HKCU "${CLASSES}\.femdesk" "Content Type" "${MEDIA_TYPE}"
  WriteRegStr HKCU "${CLASSES}\${MODEL}" "" "$(ModelType)"
  WriteRegStr HKCU "${CLASSES}\${MODEL}\DefaultIcon" "" "$INSTDIR\${WINDOWED},0"
  WriteRegStr HKCU "${CLASSES}\${MODEL}\shell\open\command" "" '"$INSTDIR\${WINDOWED}" "%1"'
  WriteRegStr HKCU "${APP_PATH_KEY}" "" "$INSTDIR\${CONSOLE}"

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "femdesk"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\${WINDOWED},0"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
  !insertmacro RefreshAssociations
SectionEnd

Section Uninstall
  !insertmacro RequireClosed "$INSTDIR\${WINDOWED}"
  !insertmacro RequireClosed "$INSTDIR\${CONSOLE}"
  !insertmacro RemoveFiles
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"  ; only if it is empty
  Delete "$SMPROGRAMS\femdesk.lnk"

  ReadRegStr $0 HKCU "${CLASSES}\.femdesk" ""
  ${If} $0 == "${MODEL}"  ; another program may have taken the file type since
    DeleteRegKey HKCU "${CLASSES}\.femdesk"
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\${MODEL}"
  DeleteRegKey HKCU "${APP_PATH_KEY}"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  !insertmacro RefreshAssociations
SectionEnd
