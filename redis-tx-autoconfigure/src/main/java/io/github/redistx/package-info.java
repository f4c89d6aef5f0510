/**
 * Transactions for Redis. This package is the whole API: everything under
 * {@code internal} may change in any release.
 */
@NullMarked
package io.github.redistx;

import org.jspecify.annotations.NullMarked;
