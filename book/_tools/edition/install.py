"""Install the book's library and JupyterLab into .venv, in this folder. It is safe to run again."""

import os
import subprocess
import sys

import supported

supported.check()
os.chdir(os.path.dirname(os.path.abspath(__file__)))
python = os.path.join(".venv", "Scripts" if os.name == "nt" else "bin", "python")
if subprocess.call([sys.executable, "-m", "venv", ".venv"]):
    sys.exit("Python could not make .venv. On Debian and Ubuntu, install python3-venv.")
if subprocess.call([python, "-m", "pip", "install", "--requirement", "requirements.txt"]):
    sys.exit("pip failed, as it says above. It needs a network; mend the cause and run this again.")
print("\nReady. To open the book, now or later, run this in " + os.getcwd() + ":\n")
print("    " + python + " -m jupyterlab 00_introduction.ipynb")
