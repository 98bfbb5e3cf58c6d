"""Every performance target, in one run of about 40 minutes: python bench/targets.py"""

import subprocess
import sys
from pathlib import Path

for script in ("generated_code.py", "long_recording.py", "accuracy.py"):
    subprocess.run([sys.executable, Path(__file__).with_name(script)], check=True)
