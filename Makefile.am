ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/include -I$(srcdir)/src \
	-DKERRSPIN_VERSION='"$(VERSION)"' -DKERRSPIN_DATA_DIR='"$(pkgdatadir)"' \
	$(SUNDIALS_CFLAGS) $(GSL_CFLAGS) $(LIBCONFIG_CFLAGS) $(HDF5_CFLAGS)
AM_CFLAGS = -std=c11 -fvisibility=hidden -fno-math-errno -ffp-contract=fast \
	$(OPENMP_CFLAGS) $(WARNING_CFLAGS) $(SANITIZER_CFLAGS)

pkginclude_HEADERS = \
	include/kerrspin/core.h include/kerrspin/forcing.h include/kerrspin/inspiral.h \
	include/kerrspin/kerrspin.h include/kerrspin/orbit.h include/kerrspin/study.h \
	include/kerrspin/teukolsky.h

# The program and the tests link this archive: they start without libtool's wrapper script, and the
# tests reach the internals. The shared library is the same code, with only the public names.
noinst_LTLIBRARIES = libinternal.la libportable.la
libinternal_la_SOURCES = \
	src/core/buffer.c src/core/buffer.h src/core/csv.c src/core/csv.h src/core/dual.h \
	src/core/error.c src/core/error.h src/core/file.c src/core/file.h src/core/fourier.c \
	src/core/fourier.h src/core/h5.h src/core/h5_read.c src/core/h5_write.c src/core/jet.h \
	src/core/matrix.c src/core/matrix.h src/core/number.c src/core/number.h \
	src/core/parallel.c src/core/parallel.h src/core/root.c src/core/root.h src/core/text.c \
	src/core/text.h src/orbit/actions.c src/orbit/average_template.h src/orbit/gauge.c \
	src/orbit/gauge.h src/orbit/geodesic.c src/orbit/geodesic.h \
	src/orbit/geodesic_template.h src/orbit/isofrequency.c src/orbit/orbit.c \
	src/orbit/separatrix.c src/orbit/spin_parts.c src/orbit/spin_parts.h \
	src/orbit/trajectory.c src/orbit/trajectory.h src/orbit/worldline.c \
	src/teukolsky/contribution.c src/teukolsky/contribution.h src/teukolsky/block.c \
	src/teukolsky/block.h src/teukolsky/dispatch.c src/teukolsky/flux.c src/teukolsky/flux.h \
	src/teukolsky/gauge_shift.c src/teukolsky/gauge_shift.h src/teukolsky/grid.c \
	src/teukolsky/grid.h src/teukolsky/harmonics.c src/teukolsky/harmonics.h \
	src/teukolsky/kernel.h src/teukolsky/modes.c src/teukolsky/plan.c src/teukolsky/plan.h \
	src/teukolsky/spectrum.c src/teukolsky/spectrum.h src/teukolsky/sum.c \
	src/teukolsky/sum.h src/teukolsky/tail.c src/teukolsky/tail.h src/teukolsky/workspace.c \
	src/teukolsky/workspace.h src/teukolsky/wing.c src/teukolsky/wing.h src/forcing/build.c src/forcing/build.h src/forcing/check.c \
	src/forcing/checkpoint.c src/forcing/checkpoint.h src/forcing/domain.c \
	src/forcing/domain.h src/forcing/flux_list.c src/forcing/flux_list.h src/forcing/grid.c \
	src/forcing/grid.h src/forcing/import.c src/forcing/lookup.c src/forcing/spline.c \
	src/forcing/spline.h src/forcing/table.c src/forcing/table.h src/forcing/table_data.c \
	src/forcing/table_data.h src/forcing/table_file.c src/inspiral/catalog.c \
	src/inspiral/equations.c src/inspiral/equations.h src/inspiral/inspiral.c \
	src/inspiral/locations.c src/inspiral/locations.h src/inspiral/narrow.c \
	src/inspiral/narrow.h src/inspiral/plunge.c src/inspiral/plunge.h src/inspiral/problem.c \
	src/inspiral/problem.h src/inspiral/scout.c src/inspiral/scout.h src/inspiral/solver.c \
	src/inspiral/solver.h src/inspiral/track.c src/inspiral/track.h src/study/compare.c \
	src/study/config.c src/study/config.h src/study/config_dump.c src/study/config_parse.c \
	src/study/gnuplot.c src/study/gnuplot.h src/study/keys.c src/study/keys.h \
	src/study/measure.c src/study/measure.h src/study/plot.c src/study/plot.h \
	src/study/plot_scan.c src/study/plot_tracks.c src/study/points.c src/study/points.h \
	src/study/request.c src/study/request.h src/study/result_file.c src/study/run.c \
	src/study/scan.c src/study/scan.h src/study/scan_file.c src/study/sheet.c \
	src/study/sheet.h src/study/syntax.c src/study/syntax.h
libinternal_la_LIBADD = libportable.la $(SUNDIALS_LIBS) $(GSL_LIBS) $(LIBCONFIG_LIBS) $(HDF5_LIBS)

lib_LTLIBRARIES = libkerrspin.la
libkerrspin_la_SOURCES =
libkerrspin_la_LIBADD = libinternal.la
libkerrspin_la_LDFLAGS = -version-info 0:0:0 -export-symbols-regex '^kerrspin_'

# One source, compiled for each instruction set; the choice is made at run time.
kernel_sources = \
	src/teukolsky/kernel/amplitude.c src/teukolsky/kernel/bandwidth.c \
	src/teukolsky/kernel/batch.h src/teukolsky/kernel/radial.c src/teukolsky/kernel/simd.h \
	src/teukolsky/kernel/source.c src/teukolsky/kernel/spheroidal.c \
	src/teukolsky/kernel/taylor.h src/teukolsky/kernel/panel.c src/teukolsky/kernel/panel.h src/teukolsky/kernel/interpolated.c src/teukolsky/kernel/weights.h
libportable_la_SOURCES = $(kernel_sources)
if X86_KERNELS
AM_CPPFLAGS += -DKERRSPIN_X86_KERNELS
noinst_LTLIBRARIES += libavx2.la libavx512.la
libinternal_la_LIBADD += libavx2.la libavx512.la
libavx2_la_SOURCES = $(kernel_sources)
libavx2_la_CFLAGS = $(AM_CFLAGS) -mavx2 -mfma -DKERNEL_LANES=4 -DKERNEL_SUFFIX=avx2
libavx512_la_SOURCES = $(kernel_sources)
libavx512_la_CFLAGS = $(AM_CFLAGS) -mavx512f -mavx512dq -mfma -DKERNEL_LANES=8 \
	-DKERNEL_SUFFIX=avx512
endif

bin_PROGRAMS = kerrspin
kerrspin_SOURCES = \
	src/cli/arguments.c src/cli/cli.h src/cli/compare.c src/cli/console.c src/cli/flux.c \
	src/cli/init.c src/cli/json.c src/cli/json.h src/cli/main.c src/cli/orbit.c \
	src/cli/plot.c src/cli/ranks.c src/cli/ranks.h src/cli/report.c src/cli/report.h \
	src/cli/run.c src/cli/scan.c src/cli/table.c src/cli/worldline.c src/cli/worldline.h
kerrspin_CPPFLAGS = $(AM_CPPFLAGS) $(MPI_CFLAGS)
kerrspin_LDADD = libinternal.la $(MPI_LIBS)
if HAVE_MPI
kerrspin_CPPFLAGS += -DKERRSPIN_MPI
endif

dist_pkgdata_DATA = \
	data/a0-equatorial.cfg data/a0-equatorial.h5 data/a0.9-generic.cfg data/a0.9-generic.h5
pkgconfig_DATA = kerrspin.pc
dist_man_MANS = docs/kerrspin.1
completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = scripts/completion/kerrspin

EXTRA_DIST = CITATION.cff LICENSE README.md MANIFEST.in pyproject.toml setup.py quickstart \
	bench docs examples params python scripts tests/cli tests/data tests/fixtures tests/python

dist-hook:
	find $(distdir) -name __pycache__ -o -name '*.egg-info' -o -name .deps -o -name .libs \
		-o -name '*.o' -o -name .dirstamp | xargs rm -rf

include tests/tests.am
