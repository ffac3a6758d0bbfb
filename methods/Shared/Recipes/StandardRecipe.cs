using Certify.Engine.Training;

namespace Certify.Methods.Shared.Recipes;

/// <summary>The task's loss on the inputs as they are.</summary>
internal sealed record StandardRecipe : Recipe;
