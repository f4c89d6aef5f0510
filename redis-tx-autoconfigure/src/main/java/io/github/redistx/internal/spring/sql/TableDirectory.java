package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

import javax.sql.DataSource;

import io.github.redistx.internal.spring.sql.TableSite.Scrutiny;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * The decision tables behind one transaction manager's data source, and a way to each:
 * its own, or those of a router's targets and of the application's tenants. A table that
 * only a transaction has shown is served too, for as long as the process lives.
 */
final class TableDirectory {

	private static final Log logger = LogFactory.getLog(TableDirectory.class);

	private static final Duration PATIENCE_AT_START = Duration.ofSeconds(5);

	private static final Duration PATIENCE = Duration.ofSeconds(1);

	private final Map<DataSource, TimedCalls> calls = Collections.synchronizedMap(new WeakHashMap<>());

	/** For each table that is on no list, the best guess at a way to it. */
	private final Map<TableLocation, TableSite> unlisted = new ConcurrentHashMap<>();

	private final Set<TableLocation> reported = ConcurrentHashMap.newKeySet();

	private final DataSource root;

	private final DecisionTable table;

	private final Supplier<@Nullable TenantList> tenants;

	private volatile Map<Way, TableSite> listed = Map.of();

	private volatile Map<TableLocation, TableSite> reachable = Map.of();

	private volatile boolean routed;

	private volatile boolean schemasVary;

	/** Until then, no table is created or missed. */
	private volatile boolean required;

	private volatile boolean listFails;

	TableDirectory(DataSource root, DecisionTable table, Supplier<@Nullable TenantList> tenants) {
		this.root = root;
		this.table = table;
		this.tenants = tenants;
	}

	/**
	 * Makes sure of the tables. A database that is down is no reason not to start, nor is
	 * one without the table among others.
	 * @throws IllegalStateException if all lack it
	 */
	void open() {
		this.required = true;
		Collection<TableSite> sites = list();
		if (isRouted()) {
			examine(sites, PATIENCE_AT_START);
		}
		else {
			sites.forEach((site) -> site.examine(this.table, scrutiny()));
		}
		index();
		List<TableSite> writable = sites.stream().filter((site) -> !site.isReplica()).toList();
		List<DecisionTable.MissingException> missing = writable.stream()
			.map(TableSite::missingTable)
			.filter(Objects::nonNull)
			.toList();
		if (this.tenants.get() == null && !missing.isEmpty() && missing.size() == writable.size()) {
			throw missing.get(0);
		}
	}

	/** Looks for tables that are new or have come back, and gives all within reach. */
	Set<TableLocation> refresh() {
		return refresh(PATIENCE);
	}

	boolean hasTable() {
		return !refresh(PATIENCE_AT_START).isEmpty();
	}

	private Set<TableLocation> refresh(Duration patience) {
		boolean complete = examine(list(), patience);
		this.listed.values().forEach((site) -> {
			TableLocation location = site.location();
			if (location != null) {
				this.unlisted.remove(location);
				this.unlisted.keySet().removeAll(site.aliases());
			}
		});
		if (complete) {
			this.unlisted.forEach(this::follow);
		}
		index();
		return this.reachable.keySet();
	}

	/** Notes the table of the running transaction. It takes no connection. */
	void visit(TableLocation location) {
		if (known(location) == null) {
			DataSource target = Routers.currentTargetOf(this.root);
			DataSource guess = (target != null) ? target : this.root;
			this.unlisted.compute(location, (same, earlier) -> (earlier != null && earlier.dataSource().equals(guess))
					? earlier : newSite(new Way(guess, null)));
		}
	}

	@Nullable TableSite known(TableLocation location) {
		TableSite site = this.reachable.get(location);
		if (site != null && location.equals(site.location())) {
			return site;
		}
		return this.listed.values()
			.stream()
			.filter((each) -> each.location() != null && each.aliases().contains(location))
			.findFirst()
			.orElse(null);
	}

	boolean reaches(String digest) {
		return this.reachable.keySet().stream().anyMatch((location) -> location.digest().equals(digest));
	}

	/**
	 * The table that a transaction's connection leads to. A router's key may have changed
	 * since it gave the connection, and the application may have switched the schema. So
	 * the connection is asked, unless its server has just one such table.
	 */
	TableLocation locate(Connection connection) throws SQLException {
		if (!this.routed) {
			for (TableSite site : this.listed.values()) {
				TableLocation sole = site.soleTable();
				if (sole != null && sole.isInDatabaseOf(connection)) {
					return sole;
				}
			}
		}
		return TableLocation.of(connection, this.table.name());
	}

	/** Whether a router or the application's list may give several tables. */
	boolean isRouted() {
		return this.routed;
	}

	/** A pool that serves several schemas may hand out a connection in any of them. */
	String nameOf(TableLocation location) {
		return this.schemasVary ? location.qualifiedName() : this.table.name();
	}

	String unreachable(TableLocation location) {
		return "Recovery has no way to the table " + location + ", so its records are neither delivered nor removed."
				+ " List its DataSource or schema in a bean of the type io.github.redistx.Tenants.";
	}

	private void follow(TableLocation location, TableSite site) {
		site.examineSoon(new DecisionTable(location.qualifiedName(), TableCreation.NEVER), new Scrutiny(false, false));
		if (site.await(PATIENCE)) {
			boolean found = location.equals(site.location());
			if (this.reported.add(location)) {
				logger.warn(found
						? "Transactions use the table " + location + ", which is on no list."
								+ " After a crash, its records wait until a transaction uses it again."
								+ " List its DataSource or schema in a bean of the type io.github.redistx.Tenants."
						: unreachable(location));
			}
		}
	}

	/** All at once, so that a database that is down holds up no other. */
	private boolean examine(Collection<TableSite> sites, Duration patience) {
		DecisionTable wanted = this.required ? this.table : this.table.asItIs();
		sites.forEach((site) -> site.examineSoon(wanted, scrutiny()));
		boolean complete = true;
		for (TableSite site : sites) {
			complete &= site.await(patience);
		}
		return complete;
	}

	private Scrutiny scrutiny() {
		return new Scrutiny(this.routed, this.required);
	}

	private Collection<TableSite> list() {
		TenantList given = this.tenants.get();
		this.routed = given != null || Routers.routes(this.root);
		List<Way> ways = new ArrayList<>();
		try {
			Routers.targetsOf(this.root).forEach((target) -> ways.add(new Way(target, null)));
			if (given != null) {
				addTenants(given, ways);
			}
			this.listFails = false;
		}
		catch (RuntimeException ex) {
			if (!this.listFails) {
				logger.warn("Cannot list the tenants, so recovery goes on with those that it knows", ex);
			}
			this.listFails = true;
			ways.addAll(this.listed.keySet());
		}
		return keep(ways);
	}

	private void addTenants(TenantList given, List<Way> ways) {
		for (DataSource dataSource : given.dataSources().get()) {
			Routers.targetsOf(dataSource).forEach((target) -> ways.add(new Way(target, null)));
		}
		if (!this.table.hasSchema()) {
			List<Way> databases = List.copyOf(ways);
			for (String schema : given.schemas().get()) {
				this.schemasVary = true;
				databases.forEach((database) -> ways.add(new Way(database.dataSource(), schema)));
			}
		}
	}

	private synchronized Collection<TableSite> keep(List<Way> ways) {
		Map<Way, TableSite> sites = new LinkedHashMap<>();
		for (Way way : ways) {
			TableSite earlier = this.listed.get(way);
			sites.put(way, (earlier != null) ? earlier : newSite(way));
		}
		this.listed = sites;
		return sites.values();
	}

	private TableSite newSite(Way way) {
		return new TableSite(way.dataSource(), way.schema(),
				this.calls.computeIfAbsent(way.dataSource(), (pool) -> new TimedCalls()));
	}

	private synchronized void index() {
		Map<TableLocation, TableSite> found = new LinkedHashMap<>();
		for (TableSite site : this.listed.values()) {
			TableLocation location = site.location();
			if (location != null) {
				found.putIfAbsent(location, site);
			}
		}
		this.unlisted.forEach((location, site) -> {
			if (location.equals(site.location()) && found.putIfAbsent(location, site) == null) {
				// It was found by this name.
				this.schemasVary = true;
			}
		});
		this.reachable = found;
	}

	private record Way(DataSource dataSource, @Nullable String schema) {
	}

}
