"""Files of Java Modelling Tools: JMVA (.jmva) and JSIMgraph (.jsimg)."""
