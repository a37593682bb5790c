AC_PREREQ([2.69])
AC_INIT([kerrspin], [0.4.0])
AC_CONFIG_SRCDIR([src/cli/main.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])
AC_CANONICAL_HOST
m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg-config is missing: install the package pkg-config])])
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
AC_ARG_ENABLE([sanitizers],
  [AS_HELP_STRING([--enable-sanitizers], [build with AddressSanitizer and UBSan])])
AC_ARG_ENABLE([simd],
  [AS_HELP_STRING([--disable-simd], [leave out the AVX2 and AVX-512 kernels])])
AC_ARG_ENABLE([threads], [AS_HELP_STRING([--disable-threads], [do all work on the calling thread])])
AC_ARG_ENABLE([openmp], [AS_HELP_STRING([--disable-openmp], [the same as --disable-threads])])
AC_ARG_WITH([mpi],
  [AS_HELP_STRING([--with-mpi], [spread table builds and scans over MPI ranks @<:@default: if found@:>@])])

AC_SEARCH_LIBS([cos], [m])
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_SEARCH_LIBS([dladdr], [dl])
AC_CHECK_FUNCS([sched_getaffinity])
AC_CHECK_HEADERS([xlocale.h])
AS_IF([test "$enable_openmp" = no || test "$enable_threads" = no],
  [threads=no; AC_DEFINE([KERRSPIN_SERIAL], [1], [Use one thread.])], [threads=yes])

KS_REQUIRE([GSL], [gsl], [-lgsl -lgslcblas], [gsl/gsl_errno.h], [gsl_strerror(0)], [libgsl-dev])
KS_REQUIRE([LIBCONFIG], [libconfig], [-lconfig], [libconfig.h], [config_init(0)], [libconfig-dev])
KS_REQUIRE([HDF5], [hdf5-serial hdf5], [-lhdf5], [hdf5.h],
  [H5Pset_libver_bounds(0, H5F_LIBVER_V18, H5F_LIBVER_V18)], [libhdf5-dev])
KS_REQUIRE([ZLIB], [zlib], [-lz], [zlib.h], [crc32_z(0, 0, 0)], [zlib1g-dev])
dnl SUNDIALS has no pkg-config file, and version 7 has a library that 6 lacks. If version 7 was built
dnl with MPI, its headers include mpi.h, whether or not we use MPI ourselves.
KS_LINK_CHECK([$SUNDIALS_CFLAGS], [-lsundials_core], [stdlib.h], [0], [sundials_core=-lsundials_core])
sundials_libs=${SUNDIALS_LIBS:-"-lsundials_cvode -lsundials_nvecserial $sundials_core"}
KS_LINK_CHECK([$SUNDIALS_CFLAGS], [$sundials_libs], [cvode/cvode.h], [CVodeCreate(CV_ADAMS, (SUNContext)0)],
  [], [KS_FIND([MPI], [mpi-c ompi-c mpich], [-lmpi], [mpi.h], [MPI_Finalize()])
       SUNDIALS_CFLAGS="$SUNDIALS_CFLAGS $MPI_CFLAGS" SUNDIALS_LIBS="$sundials_libs $MPI_LIBS"])
KS_REQUIRE([SUNDIALS], [], [$sundials_libs],
  [cvode/cvode.h], [CVodeCreate(CV_ADAMS, (SUNContext)0)], [libsundials-dev])

KS_FIND([CMOCKA], [cmocka], [-lcmocka], [stdlib.h], [0])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_CMOCKA" = yes])

have_MPI=no
AS_IF([test "$with_mpi" != no],
  [KS_FIND([MPI], [mpi-c ompi-c mpich], [-lmpi], [mpi.h], [MPI_Finalize()])])
AS_IF([test "$with_mpi$have_MPI" = yesno],
  [AC_MSG_ERROR([MPI was not found: install the package libopenmpi-dev, or set MPI_CFLAGS and MPI_LIBS])])
AM_CONDITIONAL([HAVE_MPI], [test "$have_MPI" = yes])

x86_kernels=no
AS_IF([test "$host_cpu" = x86_64 && test "$enable_simd" != no],
  [KS_LINK_CHECK([-mavx512f -mavx512dq -mfma], [], [stdlib.h],
    [__builtin_cpu_supports("avx512dq")], [x86_kernels=yes])])
AM_CONDITIONAL([X86_KERNELS], [test "$x86_kernels" = yes])

dnl -Wno-psabi: wide vectors are passed only between static functions of one file.
WARNING_CFLAGS="-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wno-psabi"
AS_IF([test "$enable_werror" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
AS_IF([test "$enable_sanitizers" = yes],
  [SANITIZER_CFLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all"])
AC_SUBST([WARNING_CFLAGS])
AC_SUBST([SANITIZER_CFLAGS])

AC_CONFIG_FILES([Makefile kerrspin.pc])
dnl The program looks for its tables in data/ beside itself.
AC_CONFIG_LINKS([data/all-spins.h5:data/all-spins.h5
                 data/a0.9-generic.h5:data/a0.9-generic.h5
                 data/a0-equatorial.h5:data/a0-equatorial.h5])
AC_OUTPUT
AC_MSG_NOTICE([threads: $threads; MPI: $have_MPI; AVX kernels: $x86_kernels; tests: $have_CMOCKA])
