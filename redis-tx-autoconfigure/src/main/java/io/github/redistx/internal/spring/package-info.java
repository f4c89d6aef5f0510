/**
 * Ties Redis' part of a transaction to Spring's, alone or inside a SQL transaction. It
 * uses {@code client}, {@code workspace} and {@code commit}, but nothing of JDBC.
 */
@NullMarked
package io.github.redistx.internal.spring;

import org.jspecify.annotations.NullMarked;
