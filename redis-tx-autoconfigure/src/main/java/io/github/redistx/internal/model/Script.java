package io.github.redistx.internal.model;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

import org.springframework.core.io.ClassPathResource;

/**
 * A Lua script.
 *
 * @param source the text
 * @param sha the digest by which Redis caches it
 */
public record Script(Bytes source, Bytes sha) {

	public static Script of(String source) {
		return of(Bytes.of(source));
	}

	public static Script of(Bytes... parts) {
		ByteArrayOutputStream joined = new ByteArrayOutputStream();
		Stream.of(parts).map(Bytes::array).forEach(joined::writeBytes);
		Bytes text = Bytes.of(joined.toByteArray());
		return new Script(text, digestOf(text));
	}

	/** The SHA-1 as Redis spells it. */
	public static Bytes digestOf(Bytes value) {
		try {
			return Bytes.of(HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(value.array())));
		}
		catch (NoSuchAlgorithmException ex) {
			throw new IllegalStateException(ex);
		}
	}

	public Request request(int slot, List<Bytes> keys, List<Bytes> args) {
		List<Bytes> all = new ArrayList<>(2 + keys.size() + args.size());
		all.add(this.sha);
		all.add(Bytes.of(keys.size()));
		all.addAll(keys);
		all.addAll(args);
		return new Request(slot, new Command("EVALSHA", all), Request.Merge.NONE, this.source);
	}

	/** The text of a Lua file that lies beside a class. */
	public static String load(Class<?> neighbour, String name) {
		try {
			return new ClassPathResource(name + ".lua", neighbour).getContentAsString(StandardCharsets.UTF_8);
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

}
