/* Equal values for a few secrets do not show that a size is padded. Its form does. */
#ifndef TC_CHECKS_CLASSES_H
#define TC_CHECKS_CLASSES_H

/* Ends the check if a declassification shows a size more closely than its row in the manual says.
 */
void require_class(const char *label, const void *bytes);

#endif
