package io.github.redistx.internal.workspace;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Glob;
import org.jspecify.annotations.Nullable;

/**
 * What a write of the cache, which follows the commit, does to the keys. The cache must
 * spare those that a template has written since.
 */
public final class CacheChange {

	private final Bytes target;

	private final boolean isPattern;

	private final @Nullable Command put;

	private final Set<Bytes> spared = new HashSet<>(0);

	private CacheChange(Bytes target, boolean isPattern, @Nullable Command put) {
		this.target = target;
		this.isPattern = isPattern;
		this.put = put;
	}

	public static CacheChange put(Bytes key, Bytes value, @Nullable Duration ttl) {

		return new CacheChange(key, false, Command.of("SET", key, value,
				(ttl != null && ttl.toMillis() > 0) ? List.of("PX", ttl.toMillis()) : List.of()));
	}

	public static CacheChange evict(Bytes key) {
		return new CacheChange(key, false, null);
	}

	public static CacheChange clear(Bytes pattern) {
		return new CacheChange(pattern, true, null);
	}

	public Set<Bytes> spared() {
		return this.spared;
	}

	/** Its key, or null if it has a pattern. */
	@Nullable Bytes key() {
		return this.isPattern ? null : this.target;
	}

	boolean covers(Bytes key) {
		return this.isPattern ? Glob.matches(this.target, key) : this.target.equals(key);
	}

	Command effectOn(Bytes key) {
		return (this.put != null) ? this.put : Command.of("DEL", key);
	}

}
