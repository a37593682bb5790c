/* What a scan says of its points, each thing once for them all. */
#ifndef KS_SCAN_WARNINGS_H
#define KS_SCAN_WARNINGS_H

#include "study/scan.h"

/* Before any flux is solved, so that nobody waits for what cannot be had. */
void ks_scan_warn_of_short_reach(const kerrspin_scan *scan);

/* Once the scan has its summary. */
void ks_scan_warn(const kerrspin_scan *scan);

#endif
