; What both programs share. build.py defines VERSION, FOLDER and OUT.

Target amd64-unicode
Name "BootCox"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "BootCox"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "See the licences folder"
