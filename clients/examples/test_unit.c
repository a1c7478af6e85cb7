// Tests one unit over the raw socket. The exit code is 0 if the unit is accepted, and 1 in every other case.
//
//     cc -o test_unit test_unit.c
//     ./test_unit 127.0.0.1 5025 quick SN-0042
#define _POSIX_C_SOURCE 200809L

#include <netdb.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static const struct timeval reply_timeout = {.tv_sec = 30};
static const struct timespec poll_interval = {.tv_nsec = 200000000};

static FILE *commands, *replies;
static volatile sig_atomic_t interrupted;

static void note_interrupt(int signal_number) { interrupted = signal_number; }

static _Noreturn void give_up(const char *reason) {
    printf("Not accepted: %s\n", interrupted ? "the test was interrupted" : reason);
    exit(EXIT_FAILURE);
}

// Runs at every exit. A suite that is left playing could log a PASS for a unit that has left the bench.
static void leave_the_tester(void) {
    fputs("ABOR:OWN;:SYST:LOCK:REL\n", commands);
    fflush(commands);
}

// This is the only connection. A second one would own no suite, and would read another client's verdict.
static void connect_to(const char *host, const char *port) {
    struct addrinfo *addresses;
    if (getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses) != 0)
        give_up("the host or the port is unknown");
    for (const struct addrinfo *address = addresses; address && !replies; address = address->ai_next) {
        const int link = socket(address->ai_family, address->ai_socktype, address->ai_protocol);
        setsockopt(link, SOL_SOCKET, SO_RCVTIMEO, &reply_timeout, sizeof reply_timeout);
        if (connect(link, address->ai_addr, address->ai_addrlen) == 0) {
            commands = fdopen(dup(link), "w");
            replies = fdopen(link, "r");
        } else {
            close(link);
        }
    }
    freeaddrinfo(addresses);
    if (!commands || !replies) give_up("cannot connect to the tester");
    atexit(leave_the_tester);
}

// Writes any text as a SCPI string. A quote is doubled. A line feed would end the message, so it becomes a space.
static void write_string(const char *text) {
    fputc('"', commands);
    for (; *text; ++text) {
        if (*text == '"') fputc('"', commands);
        fputc(*text == '\n' ? ' ' : *text, commands);
    }
    fputc('"', commands);
}

// Returns the reply without its line feed. The next call overwrites it.
static const char *ask(const char *query) {
    static char *line;
    static size_t capacity;
    fprintf(commands, "%s\n", query);
    const ssize_t length = fflush(commands) == 0 && !interrupted ? getline(&line, &capacity, replies) : -1;
    if (length <= 0 || line[length - 1] != '\n') give_up("the connection was lost, or the tester did not answer");
    line[length - 1] = '\0';
    return line;
}

static void poll_until(const char *query, const char *reply) {
    while (strcmp(ask(query), reply) != 0) nanosleep(&poll_interval, NULL);
}

// The catalogue is a list of SCPI strings, so each name can be sent back just as it came.
static void print_rows(void) {
    char *catalogue = strdup(ask("SUIT:RES:CAT?"));
    if (!catalogue) give_up("out of memory");
    for (const char *name = catalogue, *end; *name == '"'; name = end + (*end == ',')) {
        bool quoted = false;
        for (end = name; *end && (quoted || *end != ','); ++end) quoted ^= *end == '"';
        const int length = (int)(end - name);
        fprintf(commands, "SUIT:RES? %.*s", length, name);
        const char *row = ask("");  // The value, its uncertainty, the two limits and the result.
        const char *last_comma = strrchr(row, ',');
        if (!last_comma) give_up("the tester's reply is not a row of a report");
        printf("%s  %.*s: %.4g\n", last_comma + 1, length - 2, name + 1, atof(row));
    }
    free(catalogue);
}

int main(int argc, char **argv) {
    if (argc != 5) give_up("give four arguments: HOST PORT SUITE SERIAL");
    const struct sigaction on_interrupt = {.sa_handler = note_interrupt};
    sigaction(SIGINT, &on_interrupt, NULL);
    sigaction(SIGTERM, &on_interrupt, NULL);
    signal(SIGPIPE, SIG_IGN);
    connect_to(argv[1], argv[2]);

    // 1. Take the lock, so that no other client can disturb the test, and let any earlier job finish.
    if (strcmp(ask("SYST:LOCK:REQ?"), "1") != 0) give_up("another client is using the tester");
    poll_until("STAT:OPER:COND?", "0");

    // 2. Start the suite, and poll until it has ended. A suite that was refused reads 100 at once.
    fputs("*RST;*CLS;:SUIT:RUN ", commands);
    write_string(argv[3]);
    fputc(',', commands);
    write_string(argv[4]);
    fputc('\n', commands);
    poll_until("SUIT:PROG?", "100");

    // 3. Read the verdict, and then the report. A suite that was refused has the verdict NONE, and no report.
    char verdict[8];
    snprintf(verdict, sizeof verdict, "%s", ask("SUIT:VERD?"));
    if (strcmp(verdict, "NONE") != 0) {
        printf("Report %s\n", ask("SUIT:ID?"));
        print_rows();
    }

    // 4. Accept the unit only if it passed and nothing went wrong on the way.
    const char *errors = ask("SYST:ERR:ALL?");
    if (strcmp(verdict, "PASS") != 0 || strcmp(errors, "0,\"No error\"") != 0) {
        printf("Not accepted: %s, %s\n", verdict, errors);
        return EXIT_FAILURE;
    }
    puts("Accepted");
    return EXIT_SUCCESS;
}
