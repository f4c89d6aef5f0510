package io.github.redistx.internal.model;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;

/**
 * A Redis command as it goes over the wire.
 *
 * @param name the name, in upper case
 * @param args what follows the name
 */
public record Command(String name, List<Bytes> args) {

	/** The most arguments that a script can pass on: Lua stops near 8,000. */
	public static final int MAX_SCRIPT_ARGS = 7900;

	/**
	 * The most repeated arguments in a command that the library puts together. It leaves
	 * room for the others within the 3,999 that ElastiCache Serverless takes.
	 * {@code common.lua} has the same number.
	 */
	public static final int MOST_ARGS = 3900;

	/** Builds a command from {@link Bytes}, collections of them, words and numbers. */
	public static Command of(String name, Object... args) {
		List<Bytes> list = new ArrayList<>(args.length);
		for (Object arg : args) {
			if (arg instanceof Collection<?> several) {
				several.forEach((each) -> list.add(toBytes(each)));
			}
			else {
				list.add(toBytes(arg));
			}
		}
		return new Command(name, list);
	}

	private static Bytes toBytes(Object arg) {
		return (arg instanceof Bytes bytes) ? bytes : Bytes.of(arg.toString());
	}

	public Bytes arg(int index) {
		return this.args.get(index);
	}

	public List<Bytes> argsFrom(int index) {
		return this.args.subList(index, this.args.size());
	}

	/** The command with another argument at an index. */
	public Command with(int index, Bytes arg) {
		List<Bytes> changed = new ArrayList<>(this.args);
		changed.set(index, arg);
		return new Command(this.name, changed);
	}

	/** The command without so many arguments from an index on. */
	public Command without(int index, int count) {
		List<Bytes> changed = new ArrayList<>(this.args);
		changed.subList(index, index + count).clear();
		return new Command(this.name, changed);
	}

	public int count() {
		return this.args.size();
	}

	/** An argument as a keyword: in upper case, and empty past the last one. */
	public String word(int index) {
		return (index < count()) ? arg(index).text().toUpperCase(Locale.ROOT) : "";
	}

	/** Where a keyword first stands from the given index on, or -1. */
	public int indexOf(String keyword, int from) {
		for (int i = from; i < count(); i++) {
			if (arg(i).length() == keyword.length() && word(i).equals(keyword)) {
				return i;
			}
		}
		return -1;
	}

	public boolean hasAny(int from, String... keywords) {
		for (String keyword : keywords) {
			if (indexOf(keyword, from) >= 0) {
				return true;
			}
		}
		return false;
	}

	public long sizeInBytes() {
		long size = this.name.length();
		for (Bytes arg : this.args) {
			size += arg.length();
		}
		return size;
	}

	/** The name alone, since arguments may hold stored values. */
	@Override
	public String toString() {
		return this.name;
	}

}
