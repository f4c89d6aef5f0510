/**
 * Transactions for Redis. This package and {@code exception} are the whole API:
 * everything under {@code internal} may change in any release.
 */
@NullMarked
package io.github.redistx;

import org.jspecify.annotations.NullMarked;
