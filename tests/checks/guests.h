/* Clients other than the one that made the store. */
#ifndef TC_CHECKS_GUESTS_H
#define TC_CHECKS_GUESTS_H

#include "checks/scene.h"

/* In a session of its own, which is left open. */
void join_as_owner(stage *on);
/* Issues a credential with a secret grant, reads and writes with it, and revokes it. */
void use_credential(stage *on, const scene *where, const scene *other);
/* Reads the points of the scene's first series, with a credential that is sure to see them. */
void read_points_as_guest(stage *on, const scene *where);
/* A producer adds names until it is refused. */
void use_up_quota(stage *on, const scene *where);

#endif
