package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Scored;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import io.github.redistx.internal.workspace.view.SortedSetView;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.ZSET;

/** Geo indexes: sorted sets whose scores are positions. Searches are left to Redis. */
final class GeoCommands {

	private static final double MAX_LONGITUDE = 180;

	private static final double MAX_LATITUDE = 85.05112878;

	private static final int BITS_PER_AXIS = 26;

	private GeoCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("GEOPOS", 1, MANY, (call) -> readMembers(call, call.command().argsFrom(1)));
		specs.read("GEOHASH", 1, MANY, (call) -> readMembers(call, call.command().argsFrom(1)));
		specs.read("GEODIST", 3, MANY, (call) -> readMembers(call, call.command().args().subList(1, 3)));
		for (String name : List.of("GEOSEARCH", "GEORADIUS_RO", "GEORADIUSBYMEMBER_RO")) {
			specs.readByRedis(name, 1, 0);
		}
		specs.blind("GEOADD", 4, MANY, GeoCommands::add)
			.but(CommandKind.DECIDING, SortedSetCommands::isConditional)
			.grouped((command) -> new Groups(1 + SortedSetCommands.flags(command).size(), 3, 2))
			.undo(Undo.SCORES);
		specs.blind("GEOSEARCHSTORE", 7, MANY, GeoCommands::searchAndStore).keys(KeyArgs.at(0, 1)).replacing();
		addRadius(specs, "GEORADIUS", 5);
		addRadius(specs, "GEORADIUSBYMEMBER", 4);
	}

	private static void addRadius(CommandSpecs specs, String name, int options) {
		specs.read(name, options, MANY, (call) -> radius(call, options))
			.but(CommandKind.BLIND, (command) -> command.hasAny(options, "STORE", "STOREDIST"))
			.keys(KeyArgs.storingAfter(options, "STORE", "STOREDIST"))
			.replacing();
	}

	private static Reply add(Invocation call) {
		List<String> flags = SortedSetCommands.flags(call.command());
		if (!Set.of("NX", "XX", "CH").containsAll(flags) || flags.containsAll(List.of("NX", "XX"))) {
			throw CommandRejectedException.syntax();
		}
		List<Scored> entries = new ArrayList<>();
		for (int i = 1 + flags.size(); i < call.count(); i += 3) {
			entries.add(new Scored(call.arg(i + 2),
					(double) geohash(Numbers.parseDouble(call.arg(i)), Numbers.parseDouble(call.arg(i + 1)))));
		}
		return SortedSetCommands.add(call, flags, entries);
	}

	/** The cells of the two axes with their bits interleaved, longitude first. */
	private static long geohash(double longitude, double latitude) {
		if (Math.abs(longitude) > MAX_LONGITUDE || Math.abs(latitude) > MAX_LATITUDE) {
			throw CommandRejectedException
				.because(String.format(Locale.ROOT, "invalid longitude,latitude pair %f,%f", longitude, latitude));
		}
		long column = cell(longitude, MAX_LONGITUDE);
		long row = cell(latitude, MAX_LATITUDE);
		long hash = 0;
		for (int bit = BITS_PER_AXIS; bit >= 0; bit--) {
			hash = (hash << 2) | (((column >> bit) & 1) << 1) | ((row >> bit) & 1);
		}
		return hash;
	}

	private static long cell(double degrees, double limit) {
		return (long) ((degrees + limit) / (2 * limit) * (1 << BITS_PER_AXIS));
	}

	/** Only the named members are copied, so the key may have any size. */
	private static Reply readMembers(Invocation call, List<Bytes> members) {
		SortedSetView set = call.read(ZSET);
		set.expectValues(members);
		// A key of another type is rejected even if no member is named.
		call.keyspace().committed().asHints(set::exists);
		ScratchCopy copy = new ScratchCopy(call.keyspace(), call.key());
		Bytes name = copy.blank(call.key());
		for (Bytes member : members) {
			Double score = set.get(member);
			if (score != null) {
				copy.add(Command.of("ZADD", name, Numbers.print(score), member));
			}
		}
		return copy.run(call.command().with(0, name));
	}

	private static Reply searchAndStore(Invocation call) {
		int flag = call.command().indexOf("STOREDIST", 7);
		Command search = ((flag >= 0) ? call.command().without(flag, 1) : call.command()).without(0, 1);
		return store(call, new Command("GEOSEARCH", search.args()), 1, 0);
	}

	private static Reply radius(Invocation call, int options) {
		int store = Math.max(call.command().indexOf("STORE", options), call.command().indexOf("STOREDIST", options));
		if (store < 0) {
			return call.readByRedis(call.command(), 0);
		}
		// Rejects a STORE without a key.
		call.arg(store + 1);
		return store(call, new Command(call.command().name() + "_RO", call.command().without(store, 2).args()), 0,
				store + 1);
	}

	/**
	 * The search tells what the result rests on, and only storing it tells the scores.
	 */
	private static Reply store(Invocation call, Command search, int sourceIndex, int targetIndex) {
		Keyspace keyspace = call.keyspace();
		Bytes source = call.arg(sourceIndex);
		int found = call.readByRedis(search, 0).items().size();
		if (found == 0) {
			keyspace.delete(call.arg(targetIndex));
			return Reply.of(0);
		}
		ScratchCopy copy = new ScratchCopy(keyspace, source);
		Command write = keyspace.isUntouched(source) ? call.command()
				: call.command().with(sourceIndex, copy.of(source));
		call.store(copy, ZSET, call.arg(targetIndex), (name) -> write.with(targetIndex, name));
		return Reply.of(found);
	}

}
