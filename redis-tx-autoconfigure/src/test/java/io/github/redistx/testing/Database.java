package io.github.redistx.testing;

import javax.sql.DataSource;

import org.springframework.jdbc.datasource.DriverManagerDataSource;

/**
 * One SQL database from {@link Databases}.
 */
public record Database(String url, String user, String password) {

	/**
	 * A new data source without a pool: each of its connections is a real one.
	 */
	public DataSource dataSource() {
		return new DriverManagerDataSource(this.url, this.user, this.password);
	}

	/**
	 * The {@code name=value} pairs that point a Boot application at this database.
	 */
	public String[] properties() {
		return new String[] { "spring.datasource.url=" + this.url, "spring.datasource.username=" + this.user,
				"spring.datasource.password=" + this.password };
	}

	public String host() {
		return Loopback.HOST;
	}

	public int port() {
		String authority = "//" + host() + ":";
		if (!this.url.contains(authority)) {
			throw new IllegalStateException(this.url + " has no port. Use Databases.h2Server()");
		}
		int start = this.url.indexOf(authority) + authority.length();
		return Integer.parseInt(this.url.substring(start, this.url.indexOf('/', start)));
	}

	/**
	 * The same database, reached through the proxy. On PostgreSQL and MariaDB, every
	 * commit is then a request that contains {@code COMMIT}.
	 */
	public Database through(TcpProxy proxy) {
		String proxied = this.url.replace(":" + port() + "/", ":" + proxy.port() + "/");
		// PostgreSQL's driver would otherwise prepare COMMIT once, and from then on send
		// only a statement name.
		String options = this.url.startsWith("jdbc:postgresql:") ? "&prepareThreshold=0" : "";
		return new Database(proxied + options, this.user, this.password);
	}

}
