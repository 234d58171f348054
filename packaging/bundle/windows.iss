; An Inno Setup installer around dist\subscalp. Untested.
;   iscc /DVersion=0.3.0 packaging\bundle\windows.iss

[Setup]
AppName=Subscalp
AppVersion={#Version}
DefaultDirName={autopf}\Subscalp
PrivilegesRequired=lowest
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
DisableProgramGroupPage=yes
LicenseFile=..\..\LICENSE
OutputDir=..\..\dist
OutputBaseFilename=subscalp-{#Version}-setup

[Files]
Source: "..\..\dist\subscalp\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Subscalp"; Filename: "{app}\subscalp-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.edf\OpenWithProgids"; ValueType: string; ValueName: "Subscalp.Recording"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\Subscalp.Recording"; ValueType: string; ValueData: "EEG recording"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\Subscalp.Recording\shell\open\command"; ValueType: string; ValueData: """{app}\subscalp-window.exe"" view ""%1"""
