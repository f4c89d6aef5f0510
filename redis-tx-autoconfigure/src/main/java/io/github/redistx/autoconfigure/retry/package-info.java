/**
 * Runs a method again whose transaction has lost a race.
 */
@NullMarked
package io.github.redistx.autoconfigure.retry;

import org.jspecify.annotations.NullMarked;
