@"%~dp0..\runtime\python.exe" -m bootcox_core %*
