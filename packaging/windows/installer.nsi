; The Windows installer. /S is silent, and /D=FOLDER (last, without quotes) chooses where the programs go.
; Exit code 2 means that it failed. Needs -DVERSION, -DSTAGE (the built files) and -DOUTPUT.

Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel admin
SetCompressor /SOLID lzma
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\tsdesk"
; Accounts go by SID, because their names depend on the language of Windows.
!define SYSTEM "*S-1-5-18"
!define ADMINISTRATORS "*S-1-5-32-544"
; NT SERVICE\tsdesk. Its SID follows from the name, so it can get rights before the service exists.
!define SERVICE "*S-1-5-80-1300609600-3893873601-4025036123-2414829557-1736834386"

Name "tsdesk"
OutFile "${OUTPUT}"
InstallDir "$PROGRAMFILES64\tsdesk"
InstallDirRegKey HKLM "${UNINSTALL_KEY}" InstallLocation
BrandingText "tsdesk ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey /LANG=0 ProductName "tsdesk"
VIAddVersionKey /LANG=0 CompanyName "tsdesk"
VIAddVersionKey /LANG=0 FileDescription "tsdesk setup"
VIAddVersionKey /LANG=0 FileVersion "${VERSION}"
VIAddVersionKey /LANG=0 ProductVersion "${VERSION}"
VIAddVersionKey /LANG=0 LegalCopyright ""

Var Settings
Var Discarded

!define MUI_ICON "${STAGE}/tsdesk.ico"
!define MUI_UNICON "${STAGE}/tsdesk.ico"
!define MUI_FINISHPAGE_TEXT "$(NextSteps)"
!define MUI_FINISHPAGE_TEXT_LARGE
!define MUI_UNCONFIRMPAGE_TEXT_TOP "$(ArchiveStays)"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!include texts.nsh

; Runs a command without a console, and leaves its exit code in $0.
!macro Run command
	nsExec::ExecToLog `${command}`
	Pop $0
!macroend

!macro Fail text
	MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
	SetErrorLevel 2
	Abort "${text}"
!macroend

; A program that someone has open cannot be overwritten or deleted, but it can be renamed. $Discarded is then its
; new name.
!macro Discard program
	StrCpy $Discarded ""
	Delete "$INSTDIR\${program}"
	${If} ${FileExists} "$INSTDIR\${program}"
		GetTempFileName $Discarded "$INSTDIR"
		Delete $Discarded
		Rename "$INSTDIR\${program}" $Discarded
		Delete /REBOOTOK $Discarded
		SetRebootFlag false
	${EndIf}
!macroend

!macro Begin
	SetShellVarContext all
	StrCpy $Settings "$APPDATA\tsdesk"
!macroend

Function .onInit
	!insertmacro Begin
	${IfNot} ${AtLeastWin10}
		!insertmacro Fail "$(TooOld)"
	${EndIf}
FunctionEnd

Function un.onInit
	!insertmacro Begin
FunctionEnd

; Every user may read, and add to, what ProgramData hands down. So that inheritance is cut.
Function ShareSettings
	CreateDirectory $Settings
	!insertmacro Run '"$SYSDIR\net.exe" localgroup tsdesk /add /comment:"May see prescriptions and change the settings of tsdesk"'
	!insertmacro Run '"$SYSDIR\icacls.exe" "$Settings" /setowner ${ADMINISTRATORS} /Q'
	!insertmacro Run '"$SYSDIR\icacls.exe" "$Settings" /inheritance:r /grant:r ${SYSTEM}:(OI)(CI)F ${ADMINISTRATORS}:(OI)(CI)F /Q'
	${If} $0 != 0
		!insertmacro Fail "$(NotProtected)"
	${EndIf}
	!insertmacro Run '"$SYSDIR\icacls.exe" "$Settings" /grant ${SERVICE}:(OI)(CI)M /Q'
	!insertmacro Run '"$SYSDIR\icacls.exe" "$Settings" /grant tsdesk:(OI)(CI)M /Q'
	; A group counts only from the next logon, and whoever installs by hand goes on to set tsdesk up.
	${IfNot} ${Silent}
		ExpandEnvStrings $1 "%USERDOMAIN%\%USERNAME%"
		!insertmacro Run '"$SYSDIR\icacls.exe" "$Settings" /grant "$1:(OI)(CI)M" /Q'
	${EndIf}
FunctionEnd

Function Register
	WriteUninstaller "$INSTDIR\uninstall.exe"
	WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayName "tsdesk"
	WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
	WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\tsdesk-desktop.exe"
	WriteRegStr HKLM "${UNINSTALL_KEY}" Publisher "tsdesk"
	WriteRegStr HKLM "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
	WriteRegStr HKLM "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
	WriteRegStr HKLM "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
	WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoModify 1
	WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoRepair 1
	CreateShortcut "$SMPROGRAMS\tsdesk.lnk" "$INSTDIR\tsdesk-desktop.exe"
FunctionEnd

; The services go on stamping with the old program until the new one is in place. Those that run are then restarted.
Section
	Call ShareSettings

	SetOutPath "$INSTDIR"
	File "/oname=tsdesk.exe.new" "${STAGE}/tsdesk.exe"
	!insertmacro Discard tsdesk-desktop.exe
	File "${STAGE}/tsdesk-desktop.exe"
	!insertmacro Discard tsdesk.exe
	Rename "$INSTDIR\tsdesk.exe.new" "$INSTDIR\tsdesk.exe"
	File /r "${STAGE}/docs"
	Call Register

	!insertmacro Run '"$INSTDIR\tsdesk.exe" service restart --all'
	${If} $0 != 0
		MessageBox MB_OK|MB_ICONSTOP "$(NotRestarted)" /SD IDOK
		SetErrorLevel 2
	${EndIf}
	${If} $Discarded != ""
		Delete $Discarded
	${EndIf}
SectionEnd

; Only our own files go, by name: the programs' folder may hold someone's archive too.
Section Uninstall
	${If} ${FileExists} "$INSTDIR\tsdesk.exe"
		!insertmacro Run '"$INSTDIR\tsdesk.exe" service uninstall --all'
		${If} $0 != 0
			!insertmacro Fail "$(NotRemoved)"
		${EndIf}
	${EndIf}
	!insertmacro Discard tsdesk.exe
	!insertmacro Discard tsdesk-desktop.exe
	Delete "$INSTDIR\docs\*.md"
	Delete "$INSTDIR\docs\licences.txt"
	Delete "$INSTDIR\docs\alerts.yml"
	Delete "$INSTDIR\docs\img\*.png"
	Delete "$INSTDIR\docs\nl\*.md"
	Delete "$INSTDIR\docs\fr\*.md"
	Delete "$INSTDIR\uninstall.exe"
	RMDir "$INSTDIR\docs\img"
	RMDir "$INSTDIR\docs\nl"
	RMDir "$INSTDIR\docs\fr"
	RMDir "$INSTDIR\docs"
	RMDir "$INSTDIR"
	Delete "$SMPROGRAMS\tsdesk.lnk"
	DeleteRegKey HKLM "${UNINSTALL_KEY}"
SectionEnd
