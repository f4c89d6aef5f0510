package io.github.redistx.internal.spring.sql;

/** When a missing decision table is created. */
public enum TableCreation {

	ALWAYS, IF_EMBEDDED, NEVER

}
