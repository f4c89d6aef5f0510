package io.github.redistx.internal.spring.sql;

import java.util.Collection;
import java.util.function.Supplier;

import javax.sql.DataSource;

/**
 * The places with a decision table that the application lists.
 *
 * @param dataSources its databases
 * @param schemas its schemas in each database
 */
public record TenantList(Supplier<Collection<? extends DataSource>> dataSources, Supplier<Collection<String>> schemas) {
}
