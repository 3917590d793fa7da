// SPDX-License-Identifier: GPL-2.0
#include "lib/redis.h"

#define PASSWORD_MAX 512

/* Returns NULL, or what is wrong with the @len bytes of a file. */
static const char *take_line(char *text, size_t size, size_t len)
{
	/* A full buffer does not hold the end of the file. */
	while (len && len < size && (text[len - 1] == '\n' || text[len - 1] == '\r'))
		text[--len] = '\0';
	if (!len || len > PASSWORD_MAX)
		return len ? "it is over 512 bytes long" : "it is empty";
	return strcspn(text, "\r\n") == len ? NULL : "it is not one line of text";
}

int redis_password_load(struct redis_password *password, const char *path)
{
	const char *directory = getenv("CREDENTIALS_DIRECTORY"), *problem;
	char credential[PATH_MAX] = "";
	FILE *file;
	size_t len;
	int err;

	*password = (struct redis_password){ 0 };
	if (directory)
		snprintf(credential, sizeof(credential), "%s/redis-password", directory);
	file = fopen(path ?: credential, "re");
	if (!path && !file && errno == ENOENT)
		return 0;
	len = file ? fread(password->text, 1, sizeof(password->text), file) : 0;
	err = !file || ferror(file) ? -errno : 0;
	if (file)
		fclose(file);

	problem = err ? strerror(-err) : take_line(password->text, sizeof(password->text), len);
	if (!problem)
		return 0;
	explicit_bzero(password->text, sizeof(password->text));
	return FAIL(password->error, err ?: -EINVAL,
		    "cannot take the Redis password from %.100s: %s", path ?: credential, problem);
}
