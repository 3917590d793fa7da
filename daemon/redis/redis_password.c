// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "redis/redis.h"

#define PASSWORD_MAX 512

static int refuse(struct redis_password *password, const char *path, int err, const char *cause)
{
	explicit_bzero(password->text, sizeof(password->text));
	snprintf(password->error, sizeof(password->error),
		 "cannot take the Redis password from %.100s: %s", path, cause ?: strerror(-err));
	return err;
}

static int read_password(struct redis_password *password, const char *path)
{
	FILE *file = fopen(path, "re");
	char *text = password->text;
	size_t len = file ? fread(text, 1, sizeof(password->text), file) : 0;
	int err = !file || ferror(file) ? -errno : 0;

	if (file)
		fclose(file);
	if (err)
		return refuse(password, path, err, NULL);

	/* A full buffer does not hold the end of the file. */
	while (len && len < sizeof(password->text) &&
	       (text[len - 1] == '\n' || text[len - 1] == '\r'))
		text[--len] = '\0';
	if (!len)
		return refuse(password, path, -EINVAL, "it is empty");
	if (len > PASSWORD_MAX)
		return refuse(password, path, -EINVAL, "it is over 512 bytes long");
	if (strcspn(text, "\r\n") != len)
		return refuse(password, path, -EINVAL, "it is not one line of text");
	return 0;
}

int redis_password_load(struct redis_password *password, const char *path)
{
	const char *directory = getenv("CREDENTIALS_DIRECTORY");
	char credential[PATH_MAX];

	*password = (struct redis_password){ 0 };
	if (path)
		return read_password(password, path);
	if (!directory)
		return 0;
	snprintf(credential, sizeof(credential), "%s/redis-password", directory);
	if (access(credential, F_OK) && errno == ENOENT)
		return 0;
	return read_password(password, credential);
}
