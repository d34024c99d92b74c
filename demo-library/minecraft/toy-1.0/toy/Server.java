package toy;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Scanner;

/** Plays one evening in a very small world, in which every mod is a text file. */
public final class Server {
    public static void main(String[] arguments) throws IOException {
        System.out.println("Night falls on Toy World.");
        try (Scanner sky = new Scanner(Server.class.getResourceAsStream("sky.txt"), "UTF-8")) {
            System.out.println(sky.nextLine());
        }
        File[] mods = new File("mods").listFiles((folder, name) -> name.endsWith(".txt"));
        if (mods == null || mods.length == 0) {
            System.out.println("Nothing happens. A sheep suggests installing a mod.");
        } else {
            Arrays.sort(mods);
            for (File mod : mods) {
                for (String line : Files.readAllLines(mod.toPath())) {
                    System.out.println("[" + mod.getName().replace(".txt", "") + "] " + line);
                }
            }
        }
        System.out.println("Everyone goes to bed. The server stops.");
    }
}
