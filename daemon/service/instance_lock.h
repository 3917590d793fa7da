/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps a second daemon from contradicting the first. */
#ifndef SERVICE_INSTANCE_LOCK_H
#define SERVICE_INSTANCE_LOCK_H

/* Only root can make this, so no other user can keep the daemon from starting. */
#define INSTANCE_LOCK_DIRECTORY "/run/battery-service"

/*
 * Takes the lock, for as long as *@fd stays open. Returns 0 if the daemon may run. Otherwise it
 * returns a negative errno, and has written the reason to @why.
 */
int instance_lock(const char *directory, int *fd, char why[static 200]);

#endif
