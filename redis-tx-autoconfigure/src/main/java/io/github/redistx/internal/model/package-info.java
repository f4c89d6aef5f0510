/**
 * Commands, replies, writes, conditions and locks as plain values, and the interfaces
 * over which {@code workspace} and {@code commit} meet. It uses no other package.
 */
@NullMarked
package io.github.redistx.internal.model;

import org.jspecify.annotations.NullMarked;
