# `demo`, `test` and `lint` need only Python: the venv brings its own MPI.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
PARALLEL_BIN := $(CURDIR)/.venv-parallel/bin
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)

# Or each of the tests' many processes would translate the sources anew.
unexport PYTHONDONTWRITEBYTECODE

# Installs those Debian packages that are missing. Targets that run side by side take turns.
define debian
dpkg-query -W -f '$${Status}\n' $(1) 2>&1 | grep -qv '^install ok installed' || exit 0; \
flock Makefile $(AS_ROOT) env DEBIAN_FRONTEND=noninteractive sh -c \
	'apt-get update -q && apt-get install -qy --no-install-recommends $(1)'
endef

.PHONY: demo kernels test test-slow lint bench refit reproduce reproduce-curves
.PHONY: test-install test-parallel test-slurm test-hosts test-versions test-oldest test-newest

# glibc would hand freed memory back to the system, and fetch it again for the next array. Keeping
# it makes the fits a fifth faster. The tests of memory peaks run without this.
TESTING := kernels test test-slow test-install test-parallel test-slurm test-oldest test-newest
$(TESTING): export MALLOC_TRIM_THRESHOLD_ := 268435456
$(TESTING): export MALLOC_MMAP_THRESHOLD_ := 33554432

demo: .venv/installed
	"$(BIN)/mpirun" -n 2 "$(BIN)/python" -m mpirun_mst configs/quick.yaml

# Compiles what is not in the cache, on two cores. Else both of pytest's workers would compile it.
kernels: .venv/installed-tools
	printf '%s\n' mtisc 'kruskal mst ust' | \
		xargs -L 1 -P 2 "$(BIN)/python" tests/compile_kernels.py >/dev/null

# Each file goes to one worker, so that its fixtures are made once.
PYTEST := -m pytest -n 2 --dist loadfile --no-loadscope-reorder
# `make test SLOW=1` adds the slow tests, which then share their fixtures with the rest.
test: kernels
	"$(BIN)/python" $(PYTEST) $(if $(SLOW),-m 'not install and not slurm and not hosts')

# Statistical studies, and tests that start many jobs or compile the kernel anew.
test-slow: kernels
	"$(BIN)/python" $(PYTEST) -m slow

lint: .venv/installed-tools
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo

bench: .venv/installed
	"$(BIN)/python" benchmarks/speed.py

# Every fit, table and figure of docs/results that needs no run's folder. It samples nothing.
refit: .venv/installed
	"$(BIN)/python" benchmarks/publish.py

# The runs of docs/results, and then all that. It resumes if interrupted.
RANKS ?= 2
RUNS := runs/published
MST := "$(BIN)/python" -m mpirun_mst
reproduce: .venv/installed
	for config in configs/published/workstation/*.yaml configs/published/workstation/checks/*.yaml \
			configs/published/backbone/*.yaml configs/published/lattices/*.yaml configs/published/whole/*.yaml \
			configs/published/pieces/*.yaml; do \
		"$(BIN)/mpirun" -n $(RANKS) $(MST) $$config || exit; done
	for d in 2 3; do \
		$(MST) export $(RUNS)/ust$$d --blind --output $(RUNS)/blind$$d.csv && \
		$(MST) analyze $(RUNS)/blind$$d.csv --output $(RUNS)/blind$$d || exit; done
	"$(BIN)/python" benchmarks/sample_plan.py --again --ranks $(RANKS)
	"$(BIN)/python" benchmarks/publish.py $(RUNS)

# The studies of r(s) that docs/validation.md and docs/curve-fits.md quote. It prints their tables.
CURVES := runs/curves
reproduce-curves: .venv/installed
	for config in configs/published/curves/*.yaml; do \
		"$(BIN)/mpirun" -n $(RANKS) $(MST) $$config --no-analysis || exit; done
	for d in 2 3 4 5; do \
		"$(BIN)/mpirun" -n $(RANKS) $(MST) configs/published/curves/kruskal$$d.yaml --no-analysis \
		--set model=mtisc --set seed=325$$d --output $(CURVES)/two_step$$d || exit; done
	"$(BIN)/python" benchmarks/steadiness.py $(CURVES)/d[235] $(CURVES)/ust[23]
	"$(BIN)/python" benchmarks/kruskal_comparison.py $(CURVES) $(CURVES)/kruskal.png
	"$(BIN)/python" benchmarks/correlation_constant.py $(CURVES)/correlations

# Installs a built wheel, and then the last commit by its git URL, into a new venv.
test-install: .venv/installed-tools
	"$(BIN)/python" -m pytest -m install tests/run

# The stored digests and a run with its report, with warnings as errors, on the oldest and the newest
# supported Python and libraries. Needs python3.10 and python3.14, or else micromamba to fetch them.
PYTHON_oldest := 3.10
PYTHON_newest := 3.14
# The lower bounds themselves. A later pyparsing warns of what that matplotlib calls.
PINS_oldest = $(shell sed -n '/^dependencies/,/^]/s/.*"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml) \
	'pyparsing<3.3'
test-versions: .venv-oldest/installed
	$(MAKE) -j2 test-oldest test-newest

# With a bare "error", pyparsing would turn on its own diagnostics.
test-oldest test-newest: test-%: .venv-%/installed
	FRESH_PYTHON=1 PYTHONWARNINGS=error::Warning \
		.venv-$*/bin/python -m pytest -q -W error -p no:cacheprovider \
		tests/trees/test_released_bits.py tests/trees/test_opaque_pointers.py tests/trees/test_compiler.py \
		tests/report/test_from_python.py tests/observables/test_surroundings_of_code.py \
		tests/run/test_old_runs.py::test_format_5_opens_and_its_functions_are_still_known

# Debian's Open MPI and parallel HDF5. Needs root or sudo if they are missing.
# These files start ranks too, but test nothing that the writer or the launcher affects.
ALIKE_ANYWHERE := guide init kernel_cache recipe tutorial
test-parallel: .venv-parallel/installed
	EXPECTED_WRITER=mpio "$(PARALLEL_BIN)/python" $(PYTEST) tests/run \
		-m 'mpi and not slurm and not hosts' $(ALIKE_ANYWHERE:%=--ignore tests/run/test_%.py)

# A throw-away SLURM, in a network namespace that has only loopback. Needs root or sudo.
test-slurm: .venv/installed-tools
	$(call debian,slurm-wlm munge iproute2)
	$(AS_ROOT) unshare --net "$(BIN)/python" -m pytest -m slurm tests/run

# Two hosts that talk TCP, in namespaces whose only network is loopback. Needs root or sudo.
test-hosts: .venv/installed-tools
	$(call debian,iproute2)
	$(AS_ROOT) unshare --net --mount "$(BIN)/python" -m pytest -m hosts tests/run

# Python translates only the modules that it imports, which is far fewer than pip would.
PIP := -m pip install -q --no-compile
# A venv keeps the Python that it was made with: `venv` would leave it a mixture of two.
.venv/installed: pyproject.toml
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	"$(BIN)/python" $(PIP) -e '.[mpich]'
	touch $@

.venv/installed-tools: pyproject.toml
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	"$(BIN)/python" $(PIP) -e '.[mpich,test,lint]'
	touch .venv/installed $@

.venv-oldest/installed .venv-newest/installed: .venv-%/installed: pyproject.toml
	rm -rf $(@D)
	PYENV_VERSION=$(PYTHON_$*) python$(PYTHON_$*) -m venv $(@D) || { rm -rf $(@D) && \
		micromamba create -qy -p "$(CURDIR)/$(@D)" --override-channels -c conda-forge \
		python=$(PYTHON_$*) pip; } || { echo "This needs python$(PYTHON_$*) or micromamba."; exit 1; }
	$(@D)/bin/python $(PIP) -e '.[mpich]' pytest hypothesis psutil $(PINS_$*)
	touch $@

# This step writes nothing else into the checkout, so it can run beside another install.
.venv-parallel/has-h5py: pyproject.toml
	$(call debian,openmpi-bin libopenmpi-dev libhdf5-openmpi-dev pkg-config gcc libc6-dev)
	test -x .venv-parallel/bin/pip || $(PYTHON) -m venv .venv-parallel
	"$(PARALLEL_BIN)/python" $(PIP) numpy mpi4py 'setuptools>=77' cython packaging pkgconfig
	"$(PARALLEL_BIN)/python" -c 'import h5py; exit(not h5py.get_config().mpi)' 2>/dev/null || \
	CC=mpicc.openmpi HDF5_MPI=ON CFLAGS='-O0 -g0' "$(PARALLEL_BIN)/python" -m pip install -q \
		--force-reinstall --no-deps --no-cache-dir --no-build-isolation --no-binary h5py h5py
	touch $@

.venv-parallel/installed: .venv-parallel/has-h5py
	"$(PARALLEL_BIN)/python" $(PIP) -e '.[test]'
	touch $@
