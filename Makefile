# Every target first installs what it needs into .venv. `make help` lists them.

PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALLED := .venv/.installed
BRANCH ?= main
SEEDS ?= 1 2 3 4 5
BUILD := $(BIN)/python -m book._tools.build $(if $(filter-out 0,$(STRICT)),--strict)
LAB := $(BIN)/jupyter-lab $(if $(filter 0,$(shell id -u)),--allow-root)
PYTEST := $(BIN)/pytest --nbval --numprocesses=auto --maxprocesses=8

.PHONY: help book serve test jitter jitter-quick lint lab edit bench course pdf refresh figure install tex clean

help:
	@echo "make book      run the notebooks that have changed, and build _build/html/index.html"
	@echo "make serve     serve the built book to this computer, as its calculator needs"
	@echo "make test      ruff, mypy, unit tests, doctests, notebooks and browser tests"
	@echo "make jitter    test the library and the notebooks with other rounding, under each of SEEDS"
	@echo "make lab       open your own copy of the book, in lab/, in JupyterLab"
	@echo "make edit      open the book's source notebooks in JupyterLab"
	@echo "make bench     measure the solver's speed"
	@echo "make course    write the student edition to _build/course and _build/course.zip"
	@echo "make pdf       build _build/latex/darkrad.pdf (needs TeX)"
	@echo "make refresh   format and re-run NOTEBOOKS (default: all), storing their text outputs"
	@echo "make figure    redraw the README's picture from the opening page"
	@echo "make clean     remove what these commands built, except .venv and lab/"

install: $(INSTALLED)

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) book/_tools/supported.py || { echo "To use another Python: make PYTHON=python3.13 $(MAKECMDGOALS)" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

book: install
	@$(BUILD) --repository="$(REPOSITORY)" --branch="$(BRANCH)"

serve:
	@test -f _build/html/index.html || { echo "There is no book to serve yet: run make book."; exit 1; }
	$(PYTHON) -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy darkrad_lib

test: lint
	$(PYTEST)

jitter: install
	@failed=; for seed in $(SEEDS); do \
	  echo "Seed $$seed"; DARKRAD_JITTER=$$seed $(PYTEST) --quiet -m "not browser" $(ONLY) || failed="$$failed $$seed"; \
	done; test -z "$$failed" || { echo "These seeds failed:$$failed"; exit 1; }

jitter-quick:
	@$(MAKE) --no-print-directory jitter SEEDS=1 \
	  ONLY="book/b_minus_l/solving.ipynb book/millicharges/solving.ipynb tests/test_engine.py tests/test_solver.py tests/test_rounding.py"

lab: install
	$(BIN)/python -m book._tools.teacher lab
	$(LAB) lab/00_introduction.ipynb --ServerApp.root_dir=lab

edit: install
	$(LAB) book/index.ipynb --ServerApp.root_dir=.

bench: install
	$(BIN)/python -m benchmarks.run

course: install
	rm -rf _build/course
	$(BIN)/python -m book._tools.course _build/course

refresh: install
	$(BIN)/python -m book._tools.refresh $(NOTEBOOKS)

# The opening page's only figure, in 256 colours to keep it small.
figure: install
	$(BIN)/python -c "import base64, io, PIL.Image; from book._tools import notebooks as n; \
	  page = n.read(n.ROOT / 'book/index.ipynb'); n.execute(page, n.ROOT / 'book'); \
	  [png] = [o.data['image/png'] for c in n.code_cells(page) for o in c.outputs if 'image/png' in o.get('data', {})]; \
	  PIL.Image.open(io.BytesIO(base64.b64decode(png))).convert('RGB').quantize().save('book/_static/limits.png', optimize=True)"

tex:
	@{ command -v latexmk && command -v xelatex \
	  && kpsewhich tabulary.sty FreeSerif.otf pzdr.tfm; } > /dev/null 2>&1 || { \
	  echo "make pdf needs TeX: XeLaTeX, latexmk, the extra LaTeX packages and GNU FreeFont."; \
	  echo "Install a full TeX Live or MacTeX or, on Debian and Ubuntu:"; \
	  echo "  apt-get install latexmk texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf"; \
	  exit 1; }

pdf: tex install
	$(BUILD) --builder latex
	cd _build/latex && latexmk -pdfxe -silent -halt-on-error darkrad.tex
	@echo "The book is in _build/latex/darkrad.pdf"

clean:
	rm -rf _build build dist .mypy_cache .pytest_cache .ruff_cache
	find . -name .venv -prune -o -name __pycache__ -prune -exec rm -rf {} +
