<!-- The jars of the broker that the tests start. `make test-kafka` copies them to build/kafka. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>sigcast</groupId>
  <artifactId>test-broker</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>4.4.0</version>
    </dependency>
  </dependencies>
</project>
