package io.github.redistx.internal.transport;

import io.github.redistx.internal.model.Bytes;
import io.lettuce.core.cluster.SlotHash;

/**
 * Names the library's own keys: the prefix, {@code redis-tx}, the format version and, in
 * a Cluster, a hash tag that puts the key in a chosen slot.
 */
public final class LibraryKeys {

	private final String prefix;

	private final boolean cluster;

	public LibraryKeys(String prefix, boolean cluster) {
		this.prefix = prefix + "redis-tx:v1:";
		this.cluster = cluster;
	}

	public Bytes of(int slot, String name) {
		return Bytes.of(this.cluster ? this.prefix + "{" + Tags.FOR_SLOT[slot] + "}:" + name : this.prefix + name);
	}

	/** For each slot, the lowest number that hashes to it. */
	private static final class Tags {

		static final int[] FOR_SLOT = new int[SlotHash.SLOT_COUNT];

		static {
			int missing = FOR_SLOT.length;
			for (int tag = 1; missing > 0; tag++) {
				int slot = SlotHash.getSlot(Integer.toString(tag));
				if (FOR_SLOT[slot] == 0) {
					FOR_SLOT[slot] = tag;
					missing--;
				}
			}
		}

	}

}
