package io.github.redistx.internal.commit.script.recovery;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.WriteCatalog;

import org.springframework.util.Assert;

/**
 * The stored form of a decision's writes. It is a byte for the version and the number of
 * commands, and for each command the number of its words and each word behind its length.
 * The numbers take four bytes, the highest first.
 */
public final class DecisionContent {

	private static final byte VERSION = 1;

	private DecisionContent() {
	}

	public static Bytes write(List<Write> writes) {
		long size = 1 + Integer.BYTES;
		for (Write write : writes) {
			size += write.command().sizeInBytes() + Integer.BYTES * (2L + write.command().count());
		}
		ByteBuffer content = ByteBuffer.allocate(Math.toIntExact(size)).put(VERSION).putInt(writes.size());
		for (Write write : writes) {
			Command command = write.command();
			put(content.putInt(1 + command.count()), Bytes.of(command.name()));
			command.args().forEach((arg) -> put(content, arg));
		}
		return Bytes.of(content.array());
	}

	/** Whether a later release has written it, which is then left to apply it. */
	static boolean isNewer(Bytes content) {
		return content.length() > 0 && content.array()[0] > VERSION;
	}

	/**
	 * Reads the writes back.
	 * @throws IllegalArgumentException if the content is damaged or of another version
	 */
	public static List<Write> read(Bytes stored, WriteCatalog catalog) {
		try {
			ByteBuffer content = ByteBuffer.wrap(stored.array());
			byte version = content.get();
			Assert.isTrue(version == VERSION,
					() -> "its format is version " + version + ", and this release reads version " + VERSION);
			List<Write> writes = new ArrayList<>();
			for (int commands = content.getInt(); commands > 0; commands--) {
				List<Bytes> words = new ArrayList<>();
				for (int count = content.getInt(); count > 0; count--) {
					words.add(get(content));
				}
				writes.addAll(catalog.writesOf(new Command(words.get(0).text(), words.subList(1, words.size()))));
			}
			Assert.isTrue(!content.hasRemaining(), "it goes on after its last command");
			return writes;
		}
		catch (BufferUnderflowException | IndexOutOfBoundsException | CommandRejectedException ex) {
			throw new IllegalArgumentException("it is damaged", ex);
		}
	}

	private static void put(ByteBuffer content, Bytes word) {
		content.putInt(word.length()).put(word.array());
	}

	private static Bytes get(ByteBuffer content) {
		int length = content.getInt();
		Objects.checkIndex(length, content.remaining() + 1);
		byte[] word = new byte[length];
		content.get(word);
		return Bytes.of(word);
	}

}
