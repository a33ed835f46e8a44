// Reads EDIDs of two blocks as Linux does, while the Pi's core is taken from the loop.
// tests/support/gpio.py runs it. Its input is these lines, with times in nanoseconds:
//
//   soc NAME
//   host NAME, or: captured TRANSFERS, and then the `clock_times` of each
//   tick PERIOD JITTER SHORTEST LONGEST, or: gaps COUNT, and then when each begins and its length
//   stretch 0 or 1
//   edids COUNT        with gaps, it stops at the last one

#include "rig.h"

#define MAX_CAPTURED 4
#define MAX_GAPS 1000000
#define LEARNING_TIME MILLISECONDS(100)
#define GOLDEN_RATIO 0.6180339887498949

static clock_times captured[MAX_CAPTURED][CLOCKS_OF_A_BLOCK];
static gap gaps[MAX_GAPS];
static uint64_t end_of_gaps = UINT64_MAX;

static const char *read_word(void) {
    static char word[40];
    CHECK_EQUAL(scanf("%39s", word), 1);
    return word;
}

static uint64_t read_number(void) {
    return strtoull(read_word(), NULL, 10);
}

static uint64_t read_setting(const char *key) {
    CHECK(strcmp(read_word(), key) == 0);
    return read_number();
}

static const soc_model *read_soc(void) {
    CHECK(strcmp(read_word(), "soc") == 0);
    const char *name = read_word();
    const soc_model *soc = soc_models;
    while (strcmp(soc->name, name) != 0) {
        CHECK(++soc < soc_models + SOC_MODELS);
    }
    return soc;
}

static void plug_in_modelled_host(const soc_model *soc) {
    const char *name = read_word();
    const host_model *host = host_models;
    while (strcmp(host->name, name) != 0) {
        CHECK(++host < host_models + HOST_MODELS);
    }
    rig_up(soc, host, 2);
}

static void plug_in_captured_host(const soc_model *soc) {
    size_t count = read_number();
    CHECK(count <= MAX_CAPTURED);
    for (size_t i = 0; i < count * CLOCKS_OF_A_BLOCK; i++) {
        clock_times *times = &captured[i / CLOCKS_OF_A_BLOCK][i % CLOCKS_OF_A_BLOCK];
        times->hold = (uint32_t)read_number();
        times->setup = (uint32_t)read_number();
        times->high = (uint32_t)read_number();
        times->start_hold = (uint32_t)read_number();
    }
    rig_up(soc, &(host_model){.rise_time = 250, .jitter = 100, .waits_for_scl = true}, 2);
    host_follow_captures((const clock_times(*)[CLOCKS_OF_A_BLOCK])captured, count);
}

static void start_tick(void) {
    tick_model tick = {.period = (uint32_t)read_number()};
    tick.jitter = (uint32_t)read_number();
    tick.shortest = (uint32_t)read_number();
    tick.longest = (uint32_t)read_number();
    pi_tick(tick, wire.now + MICROSECONDS(777));
}

static void start_gaps(void) {
    size_t count = read_number();
    CHECK(count > 0 && count <= MAX_GAPS);
    for (size_t i = 0; i < count; i++) {
        gaps[i].began = wire.now + read_number();
        gaps[i].length = read_number();
    }
    end_of_gaps = gaps[count - 1].began;
    pi_replay_gaps(gaps, count);
    host_may_time_out = true; // a real gap of any length may begin during a hold
}

// Successive reads begin at phases that are spread evenly over the tick's period.
static void wait_for_turn(unsigned read) {
    uint64_t period = pi.tick.period ? pi.tick.period : MILLISECONDS(4);
    uint64_t phase = (uint64_t)(read * GOLDEN_RATIO * (double)period) % period;
    host_wait(MICROSECONDS(20));
    host_wait((phase + period - wire.now % period) % period);
}

static void present_edid_with_cta_block(void) {
    present_new_edid(2);
    for (uint8_t *block = edid; block < edid + 256; block += 128) {
        block[0] = block == edid ? 0x00 : 0x02;
        block[127] = 0;
        for (size_t i = 0; i < 127; i++) {
            block[127] -= block[i];
        }
    }
    mailbox_present(&pi.mail, edid, 256, true);
}

int main(void) {
    const soc_model *soc = read_soc();
    (strcmp(read_word(), "host") == 0 ? plug_in_modelled_host : plug_in_captured_host)(soc);
    (strcmp(read_word(), "tick") == 0 ? start_tick : start_gaps)();
    pi.loop.may_stretch = read_setting("stretch");
    uint64_t wanted = read_setting("edids");
    host_wait(LEARNING_TIME);

    unsigned edids = 0, right_edids = 0, right_at_once = 0;
    for (; edids < wanted && wire.now < end_of_gaps; edids++) {
        present_edid_with_cta_block();
        bool is_right = true;
        for (unsigned number = 0; number < 2; number++) {
            uint8_t block[128];
            wait_for_turn(2 * edids + number);
            if (number == 0) {
                is_right = drm_probe(block);
                wait_for_turn(2 * edids);
            }
            unsigned tries = host_transfers + host_address_retries;
            bool block_is_right = drm_read_block_with_retries(number, block) &&
                                  memcmp(block, edid + 128 * number, 128) == 0;
            right_at_once += block_is_right && host_transfers + host_address_retries == tries + 1;
            is_right = is_right && block_is_right;
        }
        right_edids += is_right;
    }
    printf("edids %u right_edids %u blocks_right_at_once %u holds %u "
           "ignored_holds %u longest_hold %" PRIu64 " slowest_answer %" PRIu64 "\n",
           edids, right_edids, right_at_once, wire.stretches, counted(COUNT_IGNORED_HOLDS),
           wire.longest_stretch, wire.slowest_answer);
}
