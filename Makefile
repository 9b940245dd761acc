PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
STAGED := _build/stage/chapters
# Work runs side by side, where BLAS threads would only compete.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book test lint requirements clean

book: $(READY)
	$(BIN)/vitalcurves build

# nbmake executes each chapter once, in place; the build then renders those same outputs.
# It passes over any path with _build in it, hence the link.
test: lint
	ln -sfn ../$(STAGED) .venv/chapters
	$(BIN)/pytest -q -n 2 --nbmake --overwrite --nbmake-timeout=600 .venv/chapters/*.ipynb
	$(BIN)/vitalcurves build
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/python -m vitalcurves.book.site
	$(BIN)/ruff check . $(STAGED)/*.ipynb
	$(BIN)/ruff format --check conftest.py lib tests benchmarks scripts data
	$(BIN)/mypy

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

requirements:
	uv pip compile pyproject.toml --extra test --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make requirements" --quiet -o requirements.txt

clean:
	rm -rf _build
