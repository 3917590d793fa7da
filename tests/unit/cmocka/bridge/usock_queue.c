// SPDX-License-Identifier: GPL-2.0
/* What the Bluetooth chip is told, and in which order. */
#include <inttypes.h>
#include <stdio.h>

#include "tools/bridge/usock_queue.h"
#include "fixture.h"

#define ACK	 "A023=0 "
#define GREETING "C1=0 A001=0 A081=0 C1=1 C2=1 AA02=0 "
#define PACK	 "E2=3 E3=1 E6=300 E9=64 "

static void assert_tells(struct usock_queue *queue, const char *attributes, const char *expected)
{
	struct supply_sample sample = sample_of(attributes);
	const struct usock_message *message;
	char text[256] = { 0 };
	size_t len = 0;

	usock_queue_sample(queue, 0, &sample);
	while ((message = usock_queue_next(queue))) {
		len += snprintf(text + len, sizeof(text) - len, "%X=%" PRId64 " ", message->key,
				message->value);
		assert_true(len < sizeof(text));
	}
	assert_string_equal(text, expected);
}

static void takes_back_what_is_no_longer_known(void **state)
{
	struct usock_queue queue;

	usock_queue_init(&queue);
	assert_tells(&queue, LAPTOP, GREETING "E2=0 E3=1 E9=50 ");
	assert_tells(&queue, SCOOTER_PACK, "E2=3 E6=300 E9=64 ");
	assert_tells(&queue, SCOOTER_PACK " capacity=x", "E9=0 ");
	assert_tells(&queue, LAPTOP, "E2=0 E6=0 E9=50 ");
	assert_tells(&queue, LAPTOP, "");
}

static void starts_over_once_for_each_reset(void **state)
{
	const struct usock_reset power_on = { 0, 0 }, next = { 0, 1 }, watchdog = { 2, 1 };
	struct usock_queue queue;

	usock_queue_init(&queue);
	assert_true(usock_queue_reset(&queue, &power_on, 0));
	assert_tells(&queue, SCOOTER_PACK, ACK GREETING PACK);
	assert_false(usock_queue_reset(&queue, &power_on, 4999));
	assert_tells(&queue, SCOOTER_PACK, ACK);

	/* A chip that lost its power may count from the same number again. */
	assert_true(usock_queue_reset(&queue, &power_on, 5000));
	assert_tells(&queue, SCOOTER_PACK, ACK GREETING PACK);

	assert_true(usock_queue_reset(&queue, &next, 5001));
	for (int i = 0; i < 8; i++)
		assert_non_null(usock_queue_next(&queue));
	assert_true(usock_queue_reset(&queue, &watchdog, 5002));
	assert_tells(&queue, SCOOTER_PACK, ACK GREETING PACK);
}

int main(void)
{
	const struct CMUnitTest bridge_usock_queue[] = {
		TEST(takes_back_what_is_no_longer_known),
		TEST(starts_over_once_for_each_reset),
	};

	return cmocka_run_group_tests(bridge_usock_queue, NULL, NULL);
}
