/**
 * Ties Redis' part of a transaction to Spring's, alone or inside a SQL transaction. It
 * uses the bound connection, the workspace and the commit modes, but nothing of JDBC.
 */
@NullMarked
package io.github.redistx.internal.spring;

import org.jspecify.annotations.NullMarked;
