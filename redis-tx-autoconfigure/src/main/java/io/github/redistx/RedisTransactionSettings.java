package io.github.redistx;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import io.github.redistx.internal.workspace.policy.KeyPolicies;
import io.github.redistx.internal.workspace.policy.KeyPolicy;

import org.springframework.util.Assert;
import org.springframework.util.unit.DataSize;

/**
 * The settings of a {@link RedisTransactionManager}, which reads them when it is built.
 * Spring Boot fills them from {@code redis.tx.*}.
 */
public class RedisTransactionSettings {

	/** How a transaction's writes reach Redis. */
	private CommitMode commitMode = CommitMode.SCRIPT;

	/** What writes answer inside a transaction. */
	private Replies replies = Replies.IMMEDIATE;

	/**
	 * What happens to a command that cannot be part of a transaction, such as FLUSHDB.
	 */
	private UnsupportedCommands unsupportedCommands = UnsupportedCommands.REFUSE;

	/** When a stream entry that is added with "*" gets its id. */
	private StreamIds streamIds = StreamIds.COMMIT;

	/** Most writes in one transaction. */
	private int maxCommands = 100_000;

	/** Most bytes in the writes of one transaction. */
	private DataSize maxBytes = DataSize.ofMegabytes(64);

	/** Text in front of the library's own keys, which go on with "redis-tx:". */
	private String keyPrefix = "";

	/** How long a transaction waits for a lock. */
	private Duration lockTimeout = Duration.ofSeconds(15);

	/** How long the locks of a dead process last. Recovery runs five times in a lease. */
	private Duration lease = Duration.ofSeconds(10);

	/**
	 * How long a commit keeps asking for its outcome after a fault, and waits for
	 * replicas.
	 */
	private Duration resolveTimeout = Duration.ofSeconds(10);

	/** Number of replicas that must confirm a commit. */
	private int replicas;

	private boolean resolveTimeoutChosen;

	private final Keys keys = new Keys();

	private final Jdbc jdbc = new Jdbc();

	public CommitMode getCommitMode() {
		return this.commitMode;
	}

	public void setCommitMode(CommitMode commitMode) {
		this.commitMode = commitMode;
	}

	public Replies getReplies() {
		return this.replies;
	}

	public void setReplies(Replies replies) {
		this.replies = replies;
	}

	public UnsupportedCommands getUnsupportedCommands() {
		return this.unsupportedCommands;
	}

	public void setUnsupportedCommands(UnsupportedCommands unsupportedCommands) {
		this.unsupportedCommands = unsupportedCommands;
	}

	public StreamIds getStreamIds() {
		return this.streamIds;
	}

	public void setStreamIds(StreamIds streamIds) {
		this.streamIds = streamIds;
	}

	public int getMaxCommands() {
		return this.maxCommands;
	}

	public void setMaxCommands(int maxCommands) {
		Assert.isTrue(maxCommands > 0, "Set redis.tx.max-commands to 1 or more");
		this.maxCommands = maxCommands;
	}

	public DataSize getMaxBytes() {
		return this.maxBytes;
	}

	public void setMaxBytes(DataSize maxBytes) {
		// The writes travel as one argument, and Redis takes none above 512 MB.
		Assert.isTrue(maxBytes.toBytes() > 0 && maxBytes.toMegabytes() <= 256,
				"Set redis.tx.max-bytes to a size from 1B to 256MB");
		this.maxBytes = maxBytes;
	}

	public String getKeyPrefix() {
		return this.keyPrefix;
	}

	public void setKeyPrefix(String keyPrefix) {
		Assert.isTrue(!keyPrefix.contains("{") && !keyPrefix.contains("}"),
				"Remove the braces from redis.tx.key-prefix: the library chooses its keys' Cluster slots itself");
		this.keyPrefix = keyPrefix;
	}

	public Duration getLockTimeout() {
		return this.lockTimeout;
	}

	public void setLockTimeout(Duration lockTimeout) {
		this.lockTimeout = within(Duration.ZERO, lockTimeout, "lock-timeout");
	}

	public Duration getLease() {
		return this.lease;
	}

	public void setLease(Duration lease) {
		this.lease = within(Duration.ofMillis(100), lease, "lease");
	}

	public Duration getResolveTimeout() {
		return this.resolveTimeout;
	}

	public void setResolveTimeout(Duration resolveTimeout) {
		this.resolveTimeout = within(Duration.ofMillis(100), resolveTimeout, "resolve-timeout");
		this.resolveTimeoutChosen = true;
	}

	boolean isResolveTimeoutChosen() {
		return this.resolveTimeoutChosen;
	}

	public int getReplicas() {
		return this.replicas;
	}

	public void setReplicas(int replicas) {
		Assert.isTrue(replicas >= 0, "Set redis.tx.replicas to 0 or more");
		this.replicas = replicas;
	}

	public Keys getKeys() {
		return this.keys;
	}

	public Jdbc getJdbc() {
		return this.jdbc;
	}

	/**
	 * The upper bound keeps every wait inside the hour for which Redis remembers a
	 * commit.
	 */
	private static Duration within(Duration least, Duration value, String name) {
		Assert.isTrue(value.compareTo(least) >= 0 && value.compareTo(Duration.ofMinutes(15)) <= 0,
				() -> "Set redis.tx." + name + " to a duration from " + least.toMillis() + "ms to 15m");
		return value;
	}

	/** What happens to a command that cannot be part of a transaction. */
	public enum UnsupportedCommands {

		/** The call throws an exception. */
		REFUSE,

		/** It runs at once, and no rollback undoes it. */
		RUN

	}

	/** When the decision table is created. */
	public enum InitializeSchema {

		/** In an embedded database. */
		EMBEDDED,

		/** In any database. */
		ALWAYS,

		/** Never. */
		NEVER

	}

	/**
	 * The policies of keys, each a list of Redis glob patterns. The pattern with the most
	 * literal characters wins. A comma separates patterns, also within one element.
	 */
	public static class Keys {

		/** Text that is copied from a web page may have no-break spaces. */
		private static final Pattern PADDING = Pattern.compile("^[\\h\\v]+|[\\h\\v]+$");

		/**
		 * Patterns of keys that are data. Scripts on them join, and they cause no
		 * warning.
		 */
		private List<String> transactional = List.of();

		/**
		 * Patterns of keys whose writes commit without a reply, a lock or a conflict.
		 */
		private List<String> deferred = List.of();

		/**
		 * Patterns of keys whose writes follow the commit, and never fail it.
		 */
		private List<String> bestEffort = List.of();

		/**
		 * Patterns of keys whose commands run at once, and for good.
		 */
		private List<String> outside = List.of();

		/**
		 * Patterns of keys that a set-if-absent really sets, as a lease.
		 */
		private List<String> lock = List.of();

		public List<String> getTransactional() {
			return this.transactional;
		}

		public void setTransactional(List<String> transactional) {
			this.transactional = patterns(transactional);
		}

		public List<String> getDeferred() {
			return this.deferred;
		}

		public void setDeferred(List<String> deferred) {
			this.deferred = patterns(deferred);
		}

		public List<String> getBestEffort() {
			return this.bestEffort;
		}

		public void setBestEffort(List<String> bestEffort) {
			this.bestEffort = patterns(bestEffort);
		}

		public List<String> getOutside() {
			return this.outside;
		}

		public void setOutside(List<String> outside) {
			this.outside = patterns(outside);
		}

		public List<String> getLock() {
			return this.lock;
		}

		public void setLock(List<String> lock) {
			this.lock = patterns(lock);
		}

		private static List<String> patterns(List<String> given) {
			return given.stream()
				.flatMap((each) -> Stream.of(each.split(",", -1)))
				.map((pattern) -> PADDING.matcher(pattern).replaceAll(""))
				.filter((pattern) -> !pattern.isEmpty())
				.toList();
		}

		KeyPolicies toPolicies() {
			return new KeyPolicies(Map.of(KeyPolicy.TRANSACTIONAL, this.transactional, KeyPolicy.DEFERRED,
					this.deferred, KeyPolicy.BEST_EFFORT, this.bestEffort, KeyPolicy.OUTSIDE, this.outside,
					KeyPolicy.LOCK, this.lock));
		}

	}

	/** The settings for transactions that cover a SQL database too. */
	public static class Jdbc {

		private static final Pattern TABLE = Pattern.compile("([A-Za-z_]\\w{0,62}\\.)?[A-Za-z_]\\w{0,62}");

		/**
		 * Whether Redis joins the transactions of the JPA or JDBC transaction manager.
		 */
		private boolean enabled = true;

		/** When the decision table is created. */
		private InitializeSchema initializeSchema = InitializeSchema.EMBEDDED;

		/** Name of the decision table, which may carry a schema. */
		private String table = "redis_tx_decision";

		public boolean isEnabled() {
			return this.enabled;
		}

		public void setEnabled(boolean enabled) {
			this.enabled = enabled;
		}

		public InitializeSchema getInitializeSchema() {
			return this.initializeSchema;
		}

		public void setInitializeSchema(InitializeSchema initializeSchema) {
			this.initializeSchema = initializeSchema;
		}

		public String getTable() {
			return this.table;
		}

		public void setTable(String table) {
			Assert.isTrue(TABLE.matcher(table).matches(), "Set redis.tx.jdbc.table to 'table' or 'schema.table',"
					+ " each of at most 63 letters, digits and underscores, and not starting with a digit");
			this.table = table;
		}

	}

}
