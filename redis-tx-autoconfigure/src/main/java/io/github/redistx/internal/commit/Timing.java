package io.github.redistx.internal.commit;

import java.time.Duration;

/**
 * How long a commit mode waits.
 *
 * @param lockTimeout for a lock
 * @param lease before it frees the locks of a silent process
 * @param resolveTimeout for Redis to tell the outcome of a commit
 */
public record Timing(Duration lockTimeout, Duration lease, Duration resolveTimeout) {
}
