/**
 * The meters and observations of a manager.
 */
@NullMarked
package io.github.redistx.autoconfigure.metrics;

import org.jspecify.annotations.NullMarked;
