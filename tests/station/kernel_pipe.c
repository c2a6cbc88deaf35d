/* Serves the meter's narrow loops over a pipe, so that a build for another processor can be run. */

#include <stdio.h>
#include <stdlib.h>

#include "kernel.c"

static double in[1 << 20], out[1 << 20];

static void take(void *place, size_t size) {
    if (size && fread(place, size, 1, stdin) != 1) exit(0);
}

int main(void) {
    for (;;) {
        long long head[2];
        take(head, sizeof head);
        if (head[0]) {
            Broadband broadband;
            take(&broadband, sizeof broadband);
            take(in, head[1] * LANES * sizeof *in);
            weigh_narrow(&broadband, in, head[1]);
            fwrite(&broadband, sizeof broadband, 1, stdout);
        } else {
            Bank bank;
            take(&bank, sizeof bank);
            take(in, head[1] * sizeof *in);
            filter_narrow(&bank, in, 1, head[1], out);
            fwrite(&bank, sizeof bank, 1, stdout);
            fwrite(out, LANES * sizeof *out, head[1], stdout);
        }
        fflush(stdout);
    }
}
