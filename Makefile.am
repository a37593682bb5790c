ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/include -I$(srcdir)/src \
	-DKERRSPIN_VERSION='"$(VERSION)"' -DKERRSPIN_DATA_DIR='"$(pkgdatadir)"' \
	$(SUNDIALS_CFLAGS) $(GSL_CFLAGS) $(LIBCONFIG_CFLAGS) $(HDF5_CFLAGS) $(ZLIB_CFLAGS)
AM_CFLAGS = -std=c11 -fvisibility=hidden -fno-math-errno -ffp-contract=fast \
	-pthread $(WARNING_CFLAGS) $(SANITIZER_CFLAGS)

pkginclude_HEADERS = \
	include/kerrspin/core.h include/kerrspin/forcing.h include/kerrspin/inspiral.h \
	include/kerrspin/kerrspin.h include/kerrspin/orbit.h include/kerrspin/study.h \
	include/kerrspin/teukolsky.h include/kerrspin/waveform.h include/kerrspin/detector.h \
	include/kerrspin/inference.h

# The program and the tests link this archive: they start without libtool's wrapper script, and the
# tests reach the internals. The shared library is the same code, with only the public names.
noinst_LTLIBRARIES = libinternal.la libportable.la
libinternal_la_SOURCES =
libinternal_la_LIBADD = libportable.la $(SUNDIALS_LIBS) $(GSL_LIBS) $(LIBCONFIG_LIBS) $(HDF5_LIBS) \
	$(ZLIB_LIBS)

lib_LTLIBRARIES = libkerrspin.la
libkerrspin_la_SOURCES =
libkerrspin_la_LIBADD = libinternal.la
libkerrspin_la_LDFLAGS = -version-info 3:0:3 -export-symbols-regex '^kerrspin_'

bin_PROGRAMS = kerrspin

# A folder uses only those above it.
include src/core/folder.am
include src/orbit/folder.am
include src/teukolsky/folder.am
include src/forcing/folder.am
include src/inspiral/folder.am
include src/catalog/folder.am
include src/waveform/folder.am
include src/detector/folder.am
include src/inference/folder.am
include src/likelihood/folder.am
include src/config/folder.am
include src/study/folder.am
include src/results/folder.am
include src/released/folder.am
include src/plot/folder.am
include src/cli/folder.am

dist_pkgdata_DATA = \
	data/a0-equatorial.cfg data/a0-equatorial.h5 data/a0.9-generic.cfg data/a0.9-generic.h5 \
	data/all-spins.cfg data/all-spins.h5
pkgconfig_DATA = kerrspin.pc
dist_man_MANS = docs/kerrspin.1
completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = scripts/completion/kerrspin

EXTRA_DIST = CITATION.cff LICENSE README.md MANIFEST.in mkdocs.yml pyproject.toml setup.py quickstart \
	bench docs examples params python scripts tests/cli tests/data tests/fixtures tests/python tests/site \
	tests/conftest.py tests/program.py tests/spectra.py tests/time_domain.py

dist-hook:
	find $(distdir) -name __pycache__ -o -name '*.egg-info' -o -name .deps -o -name .libs \
		-o -name '*.o' -o -name .dirstamp | xargs rm -rf

include tests/tests.am

# Makes data/all-spins.h5; see data/all-spins.cfg.
EXTRA_PROGRAMS += scripts/refine_table
scripts_refine_table_LDADD = libinternal.la
