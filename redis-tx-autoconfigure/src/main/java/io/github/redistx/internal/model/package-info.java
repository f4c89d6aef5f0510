/**
 * The vocabulary that every other package speaks: commands, replies, writes, conditions
 * and locks. Plain values that use nothing else of the library.
 */
@NullMarked
package io.github.redistx.internal.model;

import org.jspecify.annotations.NullMarked;
