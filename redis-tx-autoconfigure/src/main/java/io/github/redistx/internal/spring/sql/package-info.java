/**
 * The decision table in the application's database. Only this package and the Boot wiring
 * use JDBC and JPA, which are optional.
 */
@NullMarked
package io.github.redistx.internal.spring.sql;

import org.jspecify.annotations.NullMarked;
