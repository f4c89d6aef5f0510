package io.github.redistx.internal.spring.sql;

import java.util.Locale;
import java.util.UUID;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

import org.jspecify.annotations.Nullable;

import org.springframework.util.ConcurrentLruCache;

/** Reduces a JDBC URL to what says where the data is. */
final class JdbcUrls {

	/** The parameters that take the place of a host or a port. */
	private static final Pattern SELECTING = Pattern.compile("(?i)(?<=[?&;])(host|port|PGHOST|PGPORT|serverName"
			+ "|portNumber|instanceName|cloudSqlInstance|socketFactoryArg|unixSocketPath|localSocket)=[^&;]+");

	/**
	 * As in {@code //user:password@host}, Oracle's form of it, and MySQL's host lists.
	 */
	private static final Pattern CREDENTIALS = Pattern
		.compile("(?i)(?<=//)[^/]*@|(?<=:thin:|:oci:)[^(]*(?=@)|,?\\(?\\b(user|password\\d?)=[^,)]*\\)?");

	private static final Pattern DEFAULT_PORT = Pattern.compile(":(5432|3306|1433)\\b");

	private static final String PROCESS = UUID.randomUUID().toString();

	/** Each commit asks for its connection's server. */
	private static final ConcurrentLruCache<Url, String> SERVERS = new ConcurrentLruCache<>(256,
			(url) -> reduce(url.text(), url.dialect()));

	private JdbcUrls() {
	}

	/** It holds no credentials, so it may be logged. */
	static String serverOf(@Nullable String url, Dialect dialect) {
		return SERVERS.get(new Url(String.valueOf(url), dialect));
	}

	private static String reduce(String whole, Dialect dialect) {
		String server = CREDENTIALS.matcher(whole.split("[?;]", 2)[0]).replaceAll("");
		if (dialect == Dialect.POSTGRESQL || dialect == Dialect.MYSQL || dialect == Dialect.SQL_SERVER) {
			// The connection tells its database, and the driver makes no difference.
			String hosts = server.contains("//") ? server.split("//", 2)[1].split("/", 2)[0] : "localhost";
			server = DEFAULT_PORT.matcher(hosts).replaceAll("").toLowerCase(Locale.ROOT);
		}
		else if (server.startsWith("jdbc:h2:mem:")) {
			server += " in process " + PROCESS;
		}
		return server + SELECTING.matcher(whole)
			.results()
			.map(MatchResult::group)
			.sorted()
			.map((parameter) -> ";" + parameter)
			.collect(Collectors.joining());
	}

	private record Url(String text, Dialect dialect) {
	}

}
