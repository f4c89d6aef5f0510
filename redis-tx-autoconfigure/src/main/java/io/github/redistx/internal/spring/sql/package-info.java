/**
 * The decision table in the application's database. It is the only part of the core that
 * uses JDBC, which is optional.
 */
@NullMarked
package io.github.redistx.internal.spring.sql;

import org.jspecify.annotations.NullMarked;
