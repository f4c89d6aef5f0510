package io.github.redistx;

import java.util.Collection;
import java.util.List;

import javax.sql.DataSource;

/**
 * Lists the databases or schemas that have a decision table of their own, so that
 * recovery finds their records after a crash. The targets of an
 * {@code AbstractRoutingDataSource} need no listing, unless it keeps them to itself.
 * <p>
 * Define a bean of this type, or call {@link RedisTransactionManager#setTenants}. It is
 * asked at the start and in each round of recovery, on threads that have no tenant. If it
 * throws, its last answer stands.
 */
public interface Tenants {

	/**
	 * Gives the data sources to visit, besides that of the transaction manager.
	 * @return data sources that connect on any thread; the same objects in each call
	 */
	default Collection<? extends DataSource> dataSources() {
		return List.of();
	}

	/**
	 * Gives the schemas to visit in each data source. In MySQL they are databases. They
	 * do not count if {@code redis.tx.jdbc.table} has a schema.
	 * @return their names, without quotes
	 */
	default Collection<String> schemas() {
		return List.of();
	}

}
