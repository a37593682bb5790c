dnl KS_LINK_CHECK(cflags, libs, header, expression, [if-it-links], [if-not])
AC_DEFUN([KS_LINK_CHECK], [
  ks_cflags=$CFLAGS ks_libs=$LIBS
  CFLAGS="$CFLAGS $1" LIBS="$2 $LIBS"
  AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <$3>]], [[(void)($4);]])], [ks_links=yes], [ks_links=no])
  CFLAGS=$ks_cflags LIBS=$ks_libs
  AS_IF([test $ks_links = yes], [$5], [$6])
])

dnl KS_FIND(NAME, pkg-config modules, usual libs, header, expression)
dnl Sets NAME_CFLAGS and NAME_LIBS, unless the user has, and have_NAME.
AC_DEFUN([KS_FIND], [
  AC_ARG_VAR([$1_CFLAGS], [compiler flags for $1])
  AC_ARG_VAR([$1_LIBS], [linker flags for $1])
  AC_MSG_CHECKING([for $1])
  ks_modules="$2"
  for ks_module in $ks_modules; do
    AS_IF([test -z "$$1_LIBS" && test -n "$PKG_CONFIG" && $PKG_CONFIG --exists $ks_module], [
      : ${$1_CFLAGS:=`$PKG_CONFIG --cflags $ks_module | sed 's/^-I/-isystem /; s/ -I/ -isystem /g'`}
      $1_LIBS=`$PKG_CONFIG --libs $ks_module`])
  done
  : ${$1_LIBS:="$3"}
  KS_LINK_CHECK([$$1_CFLAGS], [$$1_LIBS], [$4], [$5], [have_$1=yes], [have_$1=no $1_CFLAGS= $1_LIBS=])
  AC_MSG_RESULT([$have_$1])
])

dnl KS_REQUIRE(the same, Debian package)
AC_DEFUN([KS_REQUIRE], [
  KS_FIND([$1], [$2], [$3], [$4], [$5])
  AS_IF([test $have_$1 = no],
    [AC_MSG_ERROR([$1 was not found, or is too old: install the package $6, or set $1_CFLAGS and $1_LIBS])])
])
