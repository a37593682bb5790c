/* The whole of libkerrspin. */
#ifndef KERRSPIN_H
#define KERRSPIN_H

#include <kerrspin/core.h>
#include <kerrspin/detector.h>
#include <kerrspin/forcing.h>
#include <kerrspin/inference.h>
#include <kerrspin/inspiral.h>
#include <kerrspin/orbit.h>
#include <kerrspin/study.h>
#include <kerrspin/teukolsky.h>
#include <kerrspin/waveform.h>

#endif
