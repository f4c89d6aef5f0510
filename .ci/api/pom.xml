<?xml version="1.0" encoding="UTF-8"?>
<!-- Fails if the library's jar breaks the API of the released one. It must be installed, and that one built. -->
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
		xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
	<modelVersion>4.0.0</modelVersion>

	<groupId>io.github.redistx</groupId>
	<artifactId>api-check</artifactId>
	<version>1</version>
	<packaging>pom</packaging>

	<properties>
		<jar>redis-tx-autoconfigure-0.1.0-SNAPSHOT.jar</jar>
	</properties>

	<dependencies>
		<!-- For the types that the API extends. -->
		<dependency>
			<groupId>io.github.redistx</groupId>
			<artifactId>redis-tx-autoconfigure</artifactId>
			<version>0.1.0-SNAPSHOT</version>
		</dependency>
	</dependencies>

	<build>
		<defaultGoal>japicmp:cmp</defaultGoal>
		<plugins>
			<plugin>
				<groupId>com.github.siom79.japicmp</groupId>
				<artifactId>japicmp-maven-plugin</artifactId>
				<version>0.27.0</version>
				<configuration>
					<oldVersion>
						<file>
							<path>${project.basedir}/../../target/released/redis-tx-autoconfigure.jar</path>
						</file>
					</oldVersion>
					<newVersion>
						<file>
							<path>${project.basedir}/../../redis-tx-autoconfigure/target/${jar}</path>
						</file>
					</newVersion>
					<parameter>
						<skipPomModules>false</skipPomModules>
						<ignoreMissingNewVersion>false</ignoreMissingNewVersion>
						<ignoreMissingOldVersion>false</ignoreMissingOldVersion>
						<onlyModified>true</onlyModified>
						<!-- The API of these optional dependencies is not compared. -->
						<ignoreMissingClassesByRegularExpressions>
							<ignoreMissingClassesByRegularExpression>.*\.(actuate|micrometer|aspectj)\..*</ignoreMissingClassesByRegularExpression>
						</ignoreMissingClassesByRegularExpressions>
						<excludes>
							<exclude>io.github.redistx.internal</exclude>
						</excludes>
						<breakBuildOnBinaryIncompatibleModifications>true</breakBuildOnBinaryIncompatibleModifications>
						<breakBuildOnSourceIncompatibleModifications>true</breakBuildOnSourceIncompatibleModifications>
					</parameter>
				</configuration>
			</plugin>
		</plugins>
	</build>

</project>
