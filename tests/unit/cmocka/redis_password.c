// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/redis.h"
#include "support/service_test.h"
#include "lib/base.h"

static struct redis_password password;

static const char *write_file(const char *name, const char *bytes, size_t len)
{
	FILE *file = fopen(scratch_path(name), "we");

	assert_int_equal(fwrite(bytes, 1, len, file), len);
	fclose(file);
	return scratch_path(name);
}

static int load(const char *text)
{
	return redis_password_load(&password, write_file("file", text, strlen(text)));
}

static void assert_refused(int err, const char *cause)
{
	assert_true(err < 0);
	assert_non_null(strstr(password.error, cause));
	assert_non_null(strstr(password.error, scratch_path("")));
	assert_null(strstr(password.error, "sesame"));
	assert_string_equal(password.text, "");
}

static void only_line_ends_and_empty_lines_are_cut(void **state)
{
	static const char *const texts[] = { " open %s ", " open %s \n", " open %s \r\n",
					     " open %s \n\n", " open %s \r\n\r\n" };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		assert_int_equal(load(texts[i]), 0);
		assert_string_equal(password.text, " open %s ");
	}
}

static void bad_file_names_itself_and_the_cause(void **state)
{
	char text[600];

	assert_refused(redis_password_load(&password, scratch_path("none")), "No such file");
	assert_refused(redis_password_load(&password, scratch_path("")), "Is a directory");
	assert_refused(load(""), "empty");
	assert_refused(load("\n\n"), "empty");
	assert_refused(load("sesame\n\nsesame"), "one line");
	assert_refused(load("sesame\nsesame\n"), "one line");
	assert_refused(redis_password_load(&password, write_file("file", "sesame\0x", 8)),
		       "one line");

	snprintf(text, sizeof(text), "%512s\r\n", "sesame");
	assert_int_equal(load(text), 0);
	snprintf(text, sizeof(text), "%512s\r\nx", "sesame");
	assert_refused(load(text), "over 512 bytes");
	snprintf(text, sizeof(text), "%513s", "sesame");
	assert_refused(load(text), "over 512 bytes");
}

static void credential_serves_when_no_file_is_named(void **state)
{
	unsetenv("CREDENTIALS_DIRECTORY");
	assert_int_equal(redis_password_load(&password, NULL), 0);
	setenv("CREDENTIALS_DIRECTORY", scratch_path(""), 1);
	assert_int_equal(redis_password_load(&password, NULL), 0);
	assert_string_equal(password.text, "");

	write_file("redis-password", "sesame", 6);
	assert_int_equal(redis_password_load(&password, NULL), 0);
	assert_string_equal(password.text, "sesame");
	assert_int_equal(load("other"), 0);
	assert_string_equal(password.text, "other");

	write_file("redis-password", "", 0);
	assert_refused(redis_password_load(&password, NULL), "empty");
}

#define PASSWORD_TEST(test) \
	cmocka_unit_test_setup_teardown(test, service_test_setup, service_test_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		PASSWORD_TEST(only_line_ends_and_empty_lines_are_cut),
		PASSWORD_TEST(bad_file_names_itself_and_the_cause),
		PASSWORD_TEST(credential_serves_when_no_file_is_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
