using System.Reflection;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using LshCluster.Testing;

namespace LshCluster.Tests;

/// <summary>Dependencies point one way, between projects and between the folders of each.</summary>
public sealed partial class LayoutTests
{
    private static readonly string Sources = Path.Combine(Checkout.Root, "src");

    [Theory]
    [InlineData("LshCluster", "Node Formats Core Client Contracts")]
    [InlineData("LshCluster.Embedded", "Node Core Client Contracts")]
    [InlineData("LshCluster.Node", "Core Client Contracts")]
    [InlineData("LshCluster.Formats", "Core Contracts")]
    [InlineData("LshCluster.Core", "Contracts")]
    [InlineData("LshCluster.Client", "Contracts")]
    [InlineData("LshCluster.Contracts", "")]
    [InlineData("LshCluster.VectorData", "Client")]
    public void A_project_references_only_those_below_it(string project, string mayUse)
    {
        var referenced = XDocument
            .Load(Path.Combine(Sources, project, $"{project}.csproj"))
            .Descendants("ProjectReference")
            .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value));
        Assert.Empty(referenced.Except(mayUse.Split(' ').Select(name => $"LshCluster.{name}")));
    }

    // Asked of the compiled code, since a package can also arrive through another or through a shared props file.
    [Theory]
    [InlineData("Formats")]
    [InlineData("Core")]
    [InlineData("Client")]
    [InlineData("Contracts")]
    [InlineData("VectorData")]
    public void A_project_below_the_node_does_not_use_Akka(string project) =>
        Assert.DoesNotContain(Assembly.Load($"LshCluster.{project}").GetReferencedAssemblies(), used =>
            used.Name!.StartsWith("Akka", StringComparison.Ordinal)
        );

    // A program that embeds a node needs no web server.
    [Fact]
    public void The_node_does_not_use_ASP_NET() =>
        Assert.DoesNotContain(Assembly.Load("LshCluster.Node").GetReferencedAssemblies(), used =>
            used.Name!.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
        );

    // The package holds the node and Core, so nothing else would bring what they need to a user's program.
    [Fact]
    public void The_embedded_package_depends_on_exactly_what_the_engine_does()
    {
        Assert.Equal(
            Items("Node", "PackageReference").Union(Items("Core", "PackageReference")).Order(),
            Items("Embedded", "EnginePackage").Order()
        );

        static IEnumerable<string> Items(string project, string kind) =>
            XDocument
                .Load(Path.Combine(Sources, $"LshCluster.{project}", $"LshCluster.{project}.csproj"))
                .Descendants(kind)
                .Where(item => item.Attribute("PrivateAssets")?.Value != "all")
                .SelectMany(item => item.Attribute("Include")!.Value.Split(';'));
    }

    /// <param name="parent">A path under <c>src</c>.</param>
    /// <param name="order">All its folders, lowest first. "." stands for the files that lie directly in it.</param>
    [Theory]
    [InlineData("LshCluster", "Gateway Qdrant Commands .")]
    [InlineData("LshCluster/Commands", "Flags Printing Loading Querying Deduping Evaluation Plots .")]
    [InlineData("LshCluster.Client", "Json .")]
    [InlineData(
        "LshCluster.Core",
        ". Memory Kernels Distances Words Points Filters Keywords Scanning Tables Querying Tuning Indexing Families Inverted Trees Classic Adaptive Planning Partitions Duplicates"
    )]
    [InlineData("LshCluster.Formats", "Streams Tables Text Json Matrices Columnar Excel Columns Writing .")]
    [InlineData(
        "LshCluster.Node",
        "Runtime Wire Storage Cache Catalog Membership Replicas Placement Writing Querying Plans Duplicates Upkeep Requests . Hosting"
    )]
    public void A_folder_uses_only_the_folders_before_it(string parent, string order)
    {
        string[] folders = order.Split(' ');
        string root = Path.Combine(Sources, parent);
        var files = CodeFiles(root).ToLookup(file => FolderOf(root, file), file => (Path: file, Code: CodeOf(file)));
        Assert.Empty(files.Select(folder => folder.Key).Except(folders));

        List<string> upward = [];
        for (int upper = 1; upper < folders.Length; upper++)
        {
            string folder = folders[upper];
            var types = files[folder].SelectMany(file => TypesIn(file.Code));

            // The parent's own types need no using, so their names are looked for. A folder is named in a using, or
            // before one of its types.
            string[] patterns =
                folder == "."
                    ? [.. types.Select(UseOfType)]
                    : [$@"\b{parent.Replace('/', '.')}\.{folder}\b", .. types.Select(type => $@"\b{folder}\.{type}\b")];
            upward.AddRange(
                from file in folders[..upper].SelectMany(lower => files[lower])
                from pattern in patterns
                let use = Regex.Match(file.Code, pattern)
                where use.Success && !IsEntryPoint(file.Path)
                select $"{Path.GetRelativePath(Sources, file.Path)} uses {use.Value}"
            );
        }

        Assert.True(upward.Count == 0, string.Join('\n', upward));
    }

    // A project that is not in the solution is never built, and its tests are never run.
    [Fact]
    public void Every_project_is_in_the_solution()
    {
        string solution = File.ReadAllText(Path.Combine(Checkout.Root, "LshCluster.sln"));
        string[] projects =
        [
            .. Directory.GetFiles(Sources, "*.csproj", SearchOption.AllDirectories),
            .. Directory.GetFiles(Path.Combine(Checkout.Root, "tests"), "*.Tests.csproj", SearchOption.AllDirectories),
        ];
        Assert.All(projects, project => Assert.Contains(Path.GetFileName(project), solution, StringComparison.Ordinal));
    }

    // The node's public face starts what Hosting wires up from the options beside it.
    private static bool IsEntryPoint(string file) => Path.GetFileName(file) == "LshNode.cs";

    private static IEnumerable<string> CodeFiles(string root) =>
        Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Where(file => FolderOf(root, file) is not ("bin" or "obj"));

    private static string FolderOf(string root, string file) =>
        Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar) is [var folder, _, ..] ? folder : ".";

    private static string CodeOf(string file) => CommentOrString().Replace(File.ReadAllText(file), "");

    private static IEnumerable<string> TypesIn(string code) =>
        TypeDeclaration().Matches(code).Select(declaration => declaration.Groups[1].Value);

    // Not a member of that name, where it is declared, set or reached through a dot.
    private static string UseOfType(string type) => $@"(?<![\w.]){type}\b(?! [={{])";

    [GeneratedRegex(@"//.*|""(?:[^""\\\n]|\\.)*""")]
    private static partial Regex CommentOrString();

    [GeneratedRegex(
        @"^(?:public|internal) [a-z ]*(?:class|struct|record|interface|enum) ([A-Z]\w*)",
        RegexOptions.Multiline
    )]
    private static partial Regex TypeDeclaration();
}
