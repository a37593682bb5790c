/* SUNDIALS' serial vector, with its busiest operations written for a state of a few numbers. With
 * its own, CVODE spends as long on these as on the equations. */
#ifndef KS_VECTOR_H
#define KS_VECTOR_H

#include <nvector/nvector_serial.h>

/* `size` is that of a state, with or without its shifts. The vector has one number more,
 * which makes whole pairs and must stay 0. NULL when memory runs out. Its clones share the
 * operations. */
N_Vector ks_vector_new(int size, SUNContext context);

#endif
