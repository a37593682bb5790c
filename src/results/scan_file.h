/* The file of a scan, as docs/formats.md describes it. */
#ifndef KS_SCAN_FILE_H
#define KS_SCAN_FILE_H

#include "core/h5.h"
#include "study/scan.h"

/* As ks_scan_begin(), for a scan that will be written to `path`. */
kerrspin_status ks_scan_file_begin(kerrspin_scan *scan, const char *path, kerrspin_error *error);

/* Concludes the scan, writes it, and removes its checkpoint. */
kerrspin_status ks_scan_file_finish(kerrspin_scan *scan, const char *path, kerrspin_error *error);

/* Names the rows of the scan's file, which keeps it as the attribute "fingerprint". */
uint32_t ks_scan_file_fingerprint(const kerrspin_scan *scan);

/* As ks_h5_open(), but its messages name the file. The CSV of a scan is read as the HDF5 file that
 * it could have been. */
kerrspin_status ks_result_open(ks_h5 *h5, const char *path, kerrspin_error *error);
void ks_result_close(ks_h5 *h5);

#endif
